/** The two output streams: results go to standard output, and all else to standard error, around the progress bar. */

import { shortCount } from '../base/counts.js';
import { explainSystemError } from '../base/errors.js';
import { formatBytes } from '../base/memory.js';
import type { Monitor, Progress } from '../base/monitor.js';
import { forTerminal } from '../io/escape.js';
import { isStandardOutput, type ReportFlags } from './flags.js';
import { formatSeconds, toJson } from './format.js';

type Failure = NodeJS.ErrnoException | null | undefined;

/** Work that ends sooner than this shows no bar. */
const FIRST_DRAW_MS = 250;
const REDRAW_MS = 100;
const BAR_COLUMNS = 24;
const ERASE_LINE = '\r\x1b[K';

const amount = (count: number, unit: Progress['unit']): string =>
  unit === 'bytes' ? formatBytes(count) : `${shortCount(count)} ${unit}`;

/** A stage, how far it is, its rate and the time left. `rate` is in units a second, or 0 where it is not known yet. */
export function progressLine({ stage, done, total, unit }: Progress, rate: number, columns: number): string {
  const figures = [amount(done, unit)];
  if (rate > 0) figures.push(`${amount(rate, unit)}/s`);
  if (total && rate > 0) figures.push(`${formatSeconds(Math.ceil(Math.max(0, total - done) / rate), true)} left`);
  const [name, text] = [forTerminal(stage), figures.join(', ')];
  // A line that wraps could not be erased.
  const room = columns - 1;
  if (!total) return `${name}  ${text}`.slice(0, room);
  const share = Math.min(1, done / total);
  const percent = `${Math.floor(100 * share)}%`.padStart(4);
  const width = Math.min(BAR_COLUMNS, room - name.length - text.length - 8);
  const bar = width < 5 ? '' : `${'█'.repeat(Math.round(width * share)).padEnd(width, '░')} `;
  return `${name} ${bar}${percent}  ${text}`.slice(0, room);
}

class ProgressBar {
  private drawAt = performance.now() + FIRST_DRAW_MS;
  private shown = false;
  /** The first report of the present stage, from which its rate is measured. */
  private first?: Progress & { at: number };
  private lastDone = 0;

  constructor(private readonly write: (text: string) => void) {}

  update(progress: Progress, columns: number): void {
    const now = performance.now();
    if (progress.stage !== this.first?.stage || progress.unit !== this.first.unit || progress.done < this.lastDone)
      this.first = { ...progress, at: now };
    this.lastDone = progress.done;
    if (now < this.drawAt) return;
    this.drawAt = now + REDRAW_MS;
    const rate = now > this.first.at ? (1000 * (progress.done - this.first.done)) / (now - this.first.at) : 0;
    this.write(ERASE_LINE + progressLine(progress, rate, columns));
    this.shown = true;
  }

  clear(): void {
    if (this.shown) this.write(ERASE_LINE);
    this.shown = false;
  }
}

export class Terminal {
  /** Hand this to the library. */
  readonly monitor: Monitor;
  /** The path of the user's program, once one is being loaded. Errors that are not ours are attributed to it. */
  program?: string;
  private flags: ReportFlags = {};
  private bar?: ProgressBar;
  private readonly writes = new Map<NodeJS.WriteStream, Promise<Failure>>();

  constructor(signal: AbortSignal) {
    this.monitor = { signal, onNotice: (message) => this.notice(message) };
  }

  configure(flags: ReportFlags): void {
    this.flags = flags;
    if (flags.quiet || !process.stderr.isTTY || process.env.TERM === 'dumb') return;
    const bar = new ProgressBar((text) => this.send(process.stderr, text));
    this.bar = bar;
    this.monitor.onProgress = (progress: Progress) => bar.update(progress, process.stderr.columns || 80);
  }

  /** The monitor for work that writes to `path`. On a terminal, a bar would get between the rows. */
  monitorWriting(path: string): Monitor {
    this.clearProgress();
    return isStandardOutput(path) && process.stdout.isTTY ? { ...this.monitor, onProgress: undefined } : this.monitor;
  }

  /** Prints a command's result: as an object with `--json`, and else as lines. */
  result(object: object, lines: () => string[]): void {
    const text = this.flags.json ? [toJson(object)] : lines().map(forTerminal);
    if (text.length > 0) this.write(`${text.join('\n')}\n`);
  }

  /** The same for a command whose real result is a file or its exit code, so that `--quiet` leaves out the lines. */
  report(object: object, lines: () => string[]): void {
    this.result(object, this.flags.quiet ? () => [] : lines);
  }

  /** Says what the object of `--json` would hold anyway. */
  status(message: string): void {
    if (!this.flags.json) this.notice(message);
  }

  private notice(message: string): void {
    if (!this.flags.quiet) this.log(message);
  }

  /** Writes a line to standard error, whatever the flags. */
  log(message: string): void {
    this.clearProgress();
    this.send(process.stderr, `${message.split('\n').map(forTerminal).join('\n')}\n`);
  }

  write(text: string): void {
    this.clearProgress();
    this.send(process.stdout, text);
  }

  clearProgress(): void {
    this.bar?.clear();
  }

  /** Waits until all is written. A reader that has left, as `head` does, is no failure. */
  async flush(): Promise<void> {
    this.clearProgress();
    for (const [stream, written] of this.writes) {
      const failure = await written;
      if (failure && stream === process.stdout && failure.code !== 'EPIPE')
        throw explainSystemError(failure, 'write', 'standard output');
    }
  }

  private send(stream: NodeJS.WriteStream, text: string): void {
    if (!this.writes.has(stream)) stream.on('error', () => {});
    this.writes.set(stream, new Promise((resolve) => stream.write(text, (error) => resolve(stream.errored ?? error))));
  }
}
