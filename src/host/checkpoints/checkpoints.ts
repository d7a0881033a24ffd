/** When a run writes checkpoints, and which it may resume from. */

import { existsSync, mkdirSync } from 'node:fs';
import type { Clock } from '../../base/clock.js';
import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { attempt, probeWritable, requireRoom } from '../../io/disk.js';
import type { Params } from '../../program/params.js';
import type { Stepper } from '../algorithm.js';
import type { ExtrapolationState, Resumable } from '../extrapolation/state.js';
import type { RunOptions } from '../options.js';
import type { RunStats } from '../stats.js';
import { checkpointPath, type Position, StoredCheckpoint, sectionBytes, writeCheckpoint } from './checkpoint-file.js';
import { describe, isArray, spell } from './digests.js';

/** What a checkpoint is known by. Iterations, threads and memory are no part of it. */
interface Identity {
  dataset: string;
  program: string;
  version: string;
  source: number;
  parameters: Record<string, string>;
}

interface About extends Identity, Omit<Position, 'numbers'> {
  numbers: string[];
  inputs?: Record<string, string>;
  extrapolation?: ExtrapolationState;
}

/** What checkpoints need of their phase. */
export type Saved = Pick<Stepper, 'sections' | 'parts' | 'extrapolator'>;

/** What the loop over supersteps calls: `Checkpoints`, or what stands for them on several ranks. */
export interface Checkpointing extends Pick<Checkpoints, 'claimed' | 'restore' | 'copied' | 'finish' | 'idle'> {
  readonly resumed?: number[];
  claim(params?: Params): Checkpointing | undefined;
  isDue(superstep: number): boolean | Promise<boolean>;
  start(phase: Saved, position: Position): Promise<void>;
}

/** The run goes on for this many times a checkpoint's cost before the next, which keeps them under 5% of it. */
const SPACING = 25;

/** A guess at the cost of the first. */
const [SYNC_MS, BYTES_PER_MS] = [10, 500_000];

/** What differs between a checkpoint's run and this one. */
function difference(stored: Identity, wanted: Identity, defaulted: string[]): string | undefined {
  if (stored.dataset !== wanted.dataset) return 'of another dataset';
  if (stored.program !== wanted.program) return `of the program ${stored.program}, not ${wanted.program}`;
  if (stored.version !== wanted.version)
    return `of version ${stored.version} of ${stored.program}, not ${wanted.version}`;
  const names = Object.keys({ ...stored.parameters, ...wanted.parameters });
  const name = names.find(
    (key) =>
      stored.parameters[key] !== wanted.parameters[key] && (key in stored.parameters || !defaulted.includes(key)),
  );
  // The default source follows from the direction, so a parameter is the likelier cause.
  if (!name) return stored.source === wanted.source ? undefined : 'of a run from another source';
  return `of a run whose ${name} was ${stored.parameters[name] ?? 'not given'}, not ${wanted.parameters[name] ?? 'absent'}`;
}

/** What checkpoints need of their run. */
interface Run {
  engine: { dataset: { manifest: { contentHash: string } } };
  options: RunOptions;
  clock: Clock;
  stats: RunStats;
  sourceIndex: number;
  noticeOnce(message: string): void;
}

export class Checkpoints {
  /** Whether a phase has claimed these checkpoints for its state. */
  claimed = false;
  /** The `numbers` of the checkpoint that the run will go on from. */
  readonly resumed?: number[];
  private readonly folder: string;
  private readonly identity: Identity;
  private extrapolator?: Resumable;
  private inputs: Record<string, string> = {};
  private readonly startedAt = performance.now();
  private lastEndedAt = performance.now();
  private costMs?: number;
  private savedSuperstep = -1;
  private copying?: Promise<void>;
  private writing?: Promise<void>;
  private failure?: { error: unknown };

  /** A checkpoint may lack the parameters that are `defaulted`, so that adding one to a program outdates none. */
  constructor(
    private readonly execution: Run,
    program: string,
    version: unknown,
    given: Params,
    private readonly defaulted: string[],
  ) {
    this.folder = execution.options.checkpoint as string;
    const parameters = Object.fromEntries(Object.entries(given).map(([name, value]) => [name, describe(value)]));
    const dataset = execution.engine.dataset.manifest.contentHash;
    this.identity = { dataset, program, version: String(version ?? 1), source: execution.sourceIndex, parameters };
    attempt('write in', this.folder, () => {
      mkdirSync(this.folder, { recursive: true });
      probeWritable(this.folder);
    });
    // Another run's checkpoint is refused now, and not after the phases that come before the main one.
    const stored = execution.options.resume ? this.open() : null;
    this.resumed = stored?.about.numbers.map(Number);
    stored?.close();
  }

  /**
   * Only the first phase that asks gets the checkpoints. The arrays among its `params` that stand for a parameter of
   * the run must be the same on resuming, as a file may change and keep its name.
   */
  claim(params: Params = {}): Checkpoints | undefined {
    if (this.claimed) return undefined;
    const loaded = Object.keys(this.identity.parameters).filter((name) => isArray(params[name]));
    this.inputs = Object.fromEntries(loaded.map((name) => [name, describe(params[name])]));
    this.claimed = true;
    return this;
  }

  /** Fills the phase's sections from the checkpoint where the user asked to resume and there is one. */
  async restore(phase: Saved, iterations: number | undefined, synchronous: boolean) {
    const { execution, folder } = this;
    this.extrapolator = phase.extrapolator;
    const bytes = phase.sections().reduce((sum, section) => sum + sectionBytes(section), 0);
    this.costMs = SYNC_MS + bytes / BYTES_PER_MS;
    requireRoom(folder, bytes, 'A checkpoint', 'checkpoint');
    const stored = execution.options.resume ? this.open() : null;
    if (!stored) {
      if (execution.options.resume)
        execution.noticeOnce(`${folder} has no checkpoint yet, so the run starts from the beginning.`);
      else if (existsSync(checkpointPath(folder)))
        execution.noticeOnce(`The checkpoint in ${folder} will be replaced. Use ${option('resume')} to go on from it.`);
      return undefined;
    }
    try {
      const { superstep, converged, numbers, asynchronous, overran, inputs = {} } = stored.about;
      const changed = Object.keys(inputs).find((name) => inputs[name] !== this.inputs[name]);
      if (changed) this.refuse(`of a run whose ${changed} held other numbers`);
      if (superstep > (iterations ?? Infinity))
        this.refuse(`of superstep ${superstep}, past the ${iterations} iterations asked for`);
      if (asynchronous && synchronous)
        this.refuse(`of an asynchronous run, and ${option('iterations')} counts synchronous supersteps`);
      if (overran && iterations === undefined)
        this.refuse(`of a run that ${option('iterations')} took past its own end`);
      const unfit = phase.extrapolator?.resume(stored.about.extrapolation);
      if (unfit) {
        execution.noticeOnce(`The checkpoint in ${folder} ${unfit}, so the run starts from the beginning.`);
        return undefined;
      }
      await stored.restore(phase.sections(), execution.clock.pause);
      execution.noticeOnce(`Resuming after superstep ${superstep}.`);
      execution.stats.supersteps += superstep;
      this.savedSuperstep = superstep;
      return { superstep, converged, overran, numbers: numbers.map(Number) };
    } finally {
      stored.close();
    }
  }

  isDue(superstep: number): boolean {
    const every = this.execution.options.checkpointEvery;
    if (every !== undefined) return superstep % every === 0;
    return !this.writing && performance.now() - this.lastEndedAt >= SPACING * (this.costMs ?? 0);
  }

  async copied(): Promise<void> {
    await this.copying;
    this.check();
  }

  /** Throws where a write has failed. */
  check(): void {
    if (this.failure) throw this.failure.error;
  }

  /** The last state is written unless the run has converged and was too short to be worth it. */
  wantsLast(position: Position): boolean {
    const cheap = (this.costMs ?? 0) <= Math.max(2 * SYNC_MS, (performance.now() - this.startedAt) / (2 * SPACING));
    const wanted = cheap || !position.converged || this.execution.options.checkpointEvery !== undefined;
    return wanted && position.superstep !== this.savedSuperstep;
  }

  async finish(phase: Saved, position: Position): Promise<void> {
    if (this.wantsLast(position)) await this.start(phase, position);
    await this.idle();
    await this.copied();
  }

  /** Waits for a write that is under way, and does not throw. */
  async idle(): Promise<void> {
    await this.writing;
  }

  /** Starts to write a checkpoint. The sections must not change until `copied` resolves. It has `spentMs` of cost already. */
  async start(phase: Saved, position: Position, spentMs = 0): Promise<void> {
    const sections = phase.sections();
    await this.idle();
    await this.copied();
    const startedAt = performance.now() - spentMs;
    const about: About = { ...this.identity, ...position, numbers: position.numbers.map(spell), inputs: this.inputs };
    // The contents are written last, when the run has gone on.
    if (this.extrapolator) about.extrapolation = { ...this.extrapolator.state };
    this.savedSuperstep = position.superstep;
    this.copying = new Promise((copied) => {
      this.writing = writeCheckpoint(this.folder, about, sections, copied)
        .catch((error) => {
          this.failure = { error };
        })
        .finally(() => {
          copied();
          this.writing = undefined;
          this.lastEndedAt = performance.now();
          this.costMs = this.lastEndedAt - startedAt;
        });
    });
    this.execution.clock.hurryUntil(this.writing);
  }

  private open(): StoredCheckpoint<About> | null {
    const stored = StoredCheckpoint.open<About>(this.folder);
    const differs = stored && difference(stored.about, this.identity, this.defaulted);
    if (!differs) return stored;
    stored.close();
    return this.refuse(differs);
  }

  private refuse(what: string): never {
    const fix = `Run without ${option('resume')} to start anew, or name another folder.`;
    throw new MosaicError('CHECKPOINT', `The checkpoint in ${this.folder} is ${what}. ${fix}`);
  }
}
