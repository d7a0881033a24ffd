/** The two output streams: results go to standard output, and all else to standard error, around the progress bar. */

import { explainSystemError } from '../base/errors.js';
import type { Monitor } from '../base/monitor.js';
import { forTerminal } from '../io/escape.js';
import { isStandardOutput, type ReportFlags } from './flags.js';
import { toJson } from './format.js';
import { ProgressBar, ProgressLog, Stages } from './progress.js';

type Failure = NodeJS.ErrnoException | null | undefined;

export class Terminal {
  /** Hand this to the library. */
  readonly monitor: Monitor;
  /** The path of the user's program, once one is being loaded. Errors that are not ours are attributed to it. */
  program?: string;
  /** Whether the line asks for MPI. */
  isRank = false;
  /** Set on every rank but the first, which speaks for all. */
  isSilent = false;
  readonly stages = new Stages();
  private flags: ReportFlags = {};
  private bar?: ProgressBar;
  private readonly writes = new Map<NodeJS.WriteStream, Promise<Failure>>();

  constructor(signal: AbortSignal) {
    this.monitor = { signal, onNotice: (message) => this.notice(message) };
  }

  configure(flags: ReportFlags): void {
    this.flags = flags;
    if (flags.quiet) return;
    const write = (text: string) => this.send(process.stderr, text);
    if (!flags.progress && process.stderr.isTTY && process.env.TERM !== 'dumb')
      this.bar = new ProgressBar(write, () => process.stderr.columns || 80);
    const display = flags.progress ? new ProgressLog(write) : this.bar;
    if (display) this.monitor.onProgress = (progress) => display.update(this.stages.number(progress));
  }

  /** The monitor for work that writes to `path`. On a terminal, a bar would get between the rows. */
  monitorWriting(path: string): Monitor {
    this.clearProgress();
    this.stages.beginWriting();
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
    if (this.isSilent) return;
    // Each worker that is alive listens too.
    if (!this.writes.has(stream)) stream.setMaxListeners(0).on('error', () => {});
    this.writes.set(stream, new Promise((resolve) => stream.write(text, (error) => resolve(stream.errored ?? error))));
  }
}
