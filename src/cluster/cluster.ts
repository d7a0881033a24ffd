/**
 * The ranks of a job as one: what they do together, and how that ends.
 *
 * Each rank closes a piece of work by telling all others its outcome. A failure stops their work, so none waits for a rank
 * that has given up. One that is killed tells nothing, and then the launcher ends the job.
 */

import { MosaicError } from '../base/errors.js';
import { errorOf, type Failure, failureOf, rankError } from './failures.js';
import { Network } from './network.js';

/** How often work that sends nothing looks for the others' failures. */
const WATCH_MS = 20;

/** After a failure, a rank that has not answered within this time is left to the launcher. */
const PATIENCE_MS = 10_000;

/** The same for a process that exits with an error. By then rank 0 has printed it. */
const EXIT_PATIENCE_MS = 2000;

/** `stopped` is that of a rank whose work another's failure has ended. */
type Outcome = Failure | 'done' | 'stopped';

const STOPPED = new Error('Another rank has failed.');

const SAME_CALLS = 'Every rank must open the same graphs and start the same runs, in the same order.';

export class Cluster extends Network {
  /** Set once the ranks can do nothing more together, with those that gave no answer. */
  private broken?: { error: Error; lost: number[] };
  private stop?: AbortController;
  /** Settles when the work so far has. */
  private queue: Promise<unknown> = Promise.resolve();

  /** Resolves to every rank's value, once all have come this far. */
  async gather<T>(topic: string, value?: T): Promise<T[]> {
    this.tellOthers(topic, value);
    const values = Array.from({ length: this.size }, () => value as T);
    for (const from of this.others) values[from] = await this.hear<T>(topic, from);
    return values;
  }

  async sum(value: number): Promise<number> {
    return (await this.gather('sum', value)).reduce((sum, share) => sum + share);
  }

  /** Resolves to the value of the rank `from`. */
  async broadcast<T>(topic: string, value: T | undefined, from = 0): Promise<T> {
    if (this.rank !== from) return this.hear(topic, from);
    this.tellOthers(topic, value);
    return value as T;
  }

  /** Refuses work in which the ranks differ. Each key of `facts` completes "It has another", and its value is text. */
  async agree(work: string, facts: Record<string, string>, fix: string): Promise<void> {
    const [first] = await this.gather('agree', { work, facts });
    if (first.work !== work) throw new MosaicError('USAGE', `It ${work}, where rank 0 ${first.work}. ${SAME_CALLS}`);
    const name = Object.keys({ ...first.facts, ...facts }).find((key) => facts[key] !== first.facts[key]);
    if (name === undefined) return;
    const [own, theirs] = [facts[name], first.facts[name]].map((fact) => fact ?? 'none');
    throw new MosaicError('INPUT', `It has another ${name} than rank 0: ${own}, against ${theirs}. ${fix}`);
  }

  /** The next note of a topic from one rank. */
  async hear<T>(topic: string, from: number): Promise<T> {
    const notes = this.notesOf<T>(topic, from);
    const hasEnded = () => this.notesOf('outcome', from)[0] === 'done' && this.stop !== undefined;
    if (notes.length === 0) await this.until(() => notes.length > 0 || hasEnded());
    if (notes.length > 0) return notes.shift() as T;
    throw new MosaicError('USAGE', `It waits for rank ${from}, which does something else. ${SAME_CALLS}`);
  }

  /**
   * Runs `work` on every rank, after all that was asked for earlier. It succeeds on all or fails on all, and the signal that
   * it gets aborts once any has failed. A rank that `signal` has stopped throws that signal's reason.
   */
  together<T>(work: (signal: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const done = this.queue.then(() => this.attempt(work, signal));
    this.queue = done.catch(() => {});
    return done;
  }

  /** Whether a rank has failed to answer. */
  hasLost(rank: number): boolean {
    return this.broken?.lost.includes(rank) ?? false;
  }

  /** For the process's exit. MPI can end only on all ranks at once, and a launcher ends the job where one exits without. */
  leave(exitCode: number): void {
    const isAbrupt = this.stop !== undefined;
    const deadline = exitCode === 0 && !isAbrupt ? Infinity : performance.now() + EXIT_PATIENCE_MS;
    const haveLeft = () => this.others.every((from) => this.hasLeft(from));
    this.stop = undefined;
    this.tellOthers('left');
    this.blockUntil(() => haveLeft() || performance.now() > deadline);
    if (!haveLeft()) return;
    this.abandon([]);
    const last = performance.now() + EXIT_PATIENCE_MS;
    this.blockUntil(() => this.mpi.isIdle || performance.now() > last);
    if (this.mpi.isIdle) this.mpi.finalize();
  }

  protected override check(): void {
    this.stop?.signal.throwIfAborted();
    if (this.stop && this.others.some((from) => this.failureAt(from))) this.stop.abort(STOPPED);
  }

  private hasLeft(from: number): boolean {
    return this.notesOf('left', from).length > 0;
  }

  /** Of the present work. */
  private failureAt(from: number): Failure | undefined {
    const [outcome] = this.notesOf<Outcome>('outcome', from);
    if (outcome !== undefined || !this.hasLeft(from)) return typeof outcome === 'object' ? outcome : undefined;
    return failureOf(new MosaicError('SYSTEM', `It has exited, and the others cannot go on without it. ${SAME_CALLS}`));
  }

  private async attempt<T>(work: (signal: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.broken) throw this.broken.error;
    let [value, error, outcome]: [T | undefined, unknown, Outcome] = [undefined, undefined, 'done'];
    try {
      value = await this.watching(work, signal);
    } catch (thrown) {
      [error, outcome] = [thrown, thrown === STOPPED ? 'stopped' : failureOf(thrown)];
    }
    const { failures, lost } = await this.conclude(outcome);
    const rank = failures.findIndex(Boolean);
    if (rank < 0) return value as T;
    const failure = rankError(rank, rank === this.rank ? error : errorOf(failures[rank] as Failure));
    if (lost.length === 0) await this.recover();
    else this.broken = { error: failure, lost };
    throw signal?.aborted ? signal.reason : failure;
  }

  private async watching<T>(work: (signal: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    const stop = new AbortController();
    const relay = () => stop.abort(signal?.reason);
    const watch = setInterval(() => {
      try {
        this.poll();
        this.check();
      } catch (error) {
        stop.abort(error);
      }
    }, WATCH_MS);
    signal?.addEventListener('abort', relay);
    this.stop = stop;
    try {
      return await work(stop.signal);
    } finally {
      this.stop = undefined;
      signal?.removeEventListener('abort', relay);
      clearInterval(watch);
    }
  }

  /** Tells this rank's outcome and waits for the others'. It returns the failures by rank, and the ranks that gave no answer. */
  private async conclude(own: Outcome) {
    const { others } = this;
    const outcomes = (from: number) => this.notesOf<Outcome>('outcome', from);
    let failedAt = own === 'done' ? Infinity : performance.now();
    this.tellOthers('outcome', own);
    await this.until(() => {
      if (others.some((from) => this.failureAt(from))) failedAt = Math.min(failedAt, performance.now());
      const isOver = others.every((from) => outcomes(from).length > 0 || this.hasLeft(from));
      return isOver || performance.now() - failedAt > PATIENCE_MS;
    });
    const failures = Array.from({ length: this.size }, (_, from) =>
      from !== this.rank ? this.failureAt(from) : typeof own === 'object' ? own : undefined,
    );
    return { failures, lost: others.filter((from) => outcomes(from).shift() === undefined) };
  }

  /** Clears away what failed work has left under way, so that the ranks can go on. */
  private async recover(): Promise<void> {
    this.abandon(['recovered', 'left']);
    await this.until(() => this.mpi.isIdle);
    await this.gather('recovered');
  }
}
