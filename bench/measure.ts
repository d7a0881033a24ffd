/** Timing: contenders take turns, and the median of each counts. */

import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { Bench } from 'tinybench';

/** Does the work once, and returns the seconds that count. */
export type Contender = () => number | Promise<number>;

export function median(numbers: number[]): number {
  const sorted = [...numbers].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs each contender once a round, so that a slow minute of the machine falls on all alike. Absent ones are left out. */
export async function interleave(
  contenders: Record<string, Contender | undefined>,
  rounds: number,
): Promise<Record<string, number>> {
  const samples = new Map<string, number[]>();
  for (let round = 0; round < rounds; round++) {
    const bench = new Bench({ iterations: 1, time: 0, warmup: false, throws: true });
    for (const [name, contender] of Object.entries(contenders)) {
      if (contender) bench.add(name, async () => ({ overriddenDuration: 1000 * (await contender()) }));
    }
    for (const { name, result } of await bench.run()) {
      if (result.state === 'completed') samples.set(name, [...(samples.get(name) ?? []), result.latency.mean / 1000]);
    }
  }
  return Object.fromEntries([...samples].map(([name, seconds]) => [name, median(seconds)]));
}

export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export interface Finished {
  output: string;
  seconds: number;
  /** By GNU time, where that is installed. */
  peakBytes?: number;
}

const TIME = '/usr/bin/time';

/** Runs a whole process. With `peak`, GNU time watches its resident memory. */
export function execute(command: string[], { peak = false } = {}): Finished {
  const watched = peak && process.platform === 'linux' && existsSync(TIME);
  const [file, ...args] = watched ? [TIME, '-v', ...command] : command;
  // Node reads these certificates as it starts, which can triple the time of `node -e 0` and flatter any ratio to it.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const start = performance.now();
  const { stdout, stderr, status, error } = spawnSync(file, args, { env, encoding: 'utf8', maxBuffer: 2 ** 28 });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`${command.join(' ')} failed: ${error?.message ?? stderr}`);
  return {
    output: stdout,
    seconds,
    peakBytes: watched ? 1024 * numberAfter(stderr, 'Maximum resident set size (kbytes):') : undefined,
  };
}

/** The number that follows the last `label` in a program's output. */
export function numberAfter(output: string, label: string): number {
  const at = output.lastIndexOf(label);
  if (at < 0) throw new Error(`No "${label}" in:\n${output}`);
  return Number.parseFloat(output.slice(at + label.length));
}

export async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of createReadStream(path)) hash.update(piece);
  return hash.digest('hex');
}

/** The L1 distance between two results' values. */
export const distance = (a: Float64Array, b: Float64Array): number =>
  a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0);

/** A benchmark whose answers differ measures nothing. */
export function expectSame(what: string, ours: number, theirs: number, tolerance = 0): void {
  if (!(Math.abs(ours - theirs) <= tolerance * Math.abs(theirs)))
    throw new Error(`${what}: Mosaic has ${ours}, and the peer ${theirs}.`);
}
