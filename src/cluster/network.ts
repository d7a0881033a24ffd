/**
 * What ranks send one another. A *note* is a small value under a topic, and those of one sender arrive in order. *Bulk* is
 * bytes that go from one buffer straight into another, under a tag that a note has named.
 *
 * Nothing moves unless this process polls, so whoever waits or works for long must do that.
 */

import { setImmediate, setTimeout } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { sleepSync } from '../base/clock.js';
import type { Mpi } from './mpi.js';

const NOTE_TAG = 0;
const JSON_START = '['.charCodeAt(0);

/** Every MPI has this many tags. */
const TAG_COUNT = 32768;

/** A wait polls without a break at first. Then it sleeps for a share of the time that it has lasted, up to a limit. */
const [SPIN_MS, SLEEP_SHARE, LONGEST_SLEEP_MS] = [0.05, 1 / 16, 1];

interface Arrival {
  bytes: Buffer;
  isWhole: boolean;
}

type Server = (value: never, from: number) => void;

export class Network {
  readonly rank: number;
  readonly size: number;
  /** The time that this rank has had nothing to do. */
  waitedMs = 0;
  /** By sender. */
  private readonly arrivals: Arrival[][];
  /** By topic and sender. */
  private readonly notes = new Map<string, unknown[][]>();
  private readonly servers = new Map<string, Server>();
  private tagCount = 0;
  private movedAt = 0;

  constructor(protected readonly mpi: Mpi) {
    [this.rank, this.size] = [mpi.rank, mpi.size];
    this.arrivals = Array.from({ length: mpi.size }, () => []);
  }

  /** To each rank, so far. */
  get sentBytes(): number[] {
    return Array.from({ length: this.size }, (_, to) => this.mpi.sentBytes[to] ?? 0);
  }

  /** The other ranks, from the next one on. So no two ranks begin with the same. */
  get others(): number[] {
    return Array.from({ length: this.size - 1 }, (_, i) => (this.rank + 1 + i) % this.size);
  }

  /** The value is a typed array, or else goes as JSON, which is quicker for the many small notes of a pass. */
  tell(to: number, topic: string, value: unknown): void {
    const note = [topic, value];
    this.mpi.send(ArrayBuffer.isView(value) ? serialize(note) : Buffer.from(JSON.stringify(note)), to, NOTE_TAG);
  }

  /** The value may be anything that `structuredClone` takes. */
  tellOthers(topic: string, value?: unknown): void {
    const bytes = serialize([topic, value]);
    for (const to of this.others) this.mpi.send(bytes, to, NOTE_TAG);
  }

  /** The notes of a sender that have come and have not been taken. The caller shifts them off. */
  notesOf<T>(topic: string, from: number): T[] {
    if (!this.notes.has(topic))
      this.notes.set(
        topic,
        this.arrivals.map(() => []),
      );
    return (this.notes.get(topic) as T[][])[from];
  }

  /** Gives `server` the notes of a topic as they come, and first those that wait. It returns the way to stop that. */
  serve<T>(topic: string, server: (value: T, from: number) => void): () => void {
    this.servers.set(topic, server);
    for (const from of this.others) for (const value of this.notesOf<T>(topic, from).splice(0)) server(value, from);
    return () => void this.servers.delete(topic);
  }

  /** Starts to receive bulk, and returns the tag to tell its sender. */
  expect(into: ArrayBufferView, from: number, done: () => void): number {
    this.tagCount = (this.tagCount % (TAG_COUNT - 1)) + 1;
    this.mpi.receive(into, from, this.tagCount, done);
    return this.tagCount;
  }

  /** Sends bulk that is expected. It must not change until `done`. */
  deliver(bytes: ArrayBufferView, to: number, tag: number, done?: () => void): void {
    this.mpi.send(bytes, to, tag, done);
  }

  poll(): void {
    const { mpi, arrivals } = this;
    for (let envelope = mpi.probe(NOTE_TAG); envelope; envelope = mpi.probe(NOTE_TAG)) {
      const arrival = { bytes: Buffer.allocUnsafe(envelope.bytes), isWhole: false };
      arrivals[envelope.from].push(arrival);
      mpi.receive(arrival.bytes, envelope.from, NOTE_TAG, () => (arrival.isWhole = true));
    }
    if (!mpi.test()) return;
    this.movedAt = performance.now();
    for (const [from, queue] of arrivals.entries()) {
      while (queue[0]?.isWhole) {
        const { bytes } = queue.shift() as Arrival;
        const [topic, value] = bytes[0] === JSON_START ? JSON.parse(bytes.toString()) : deserialize(bytes);
        const server = this.servers.get(topic);
        if (server) server(value as never, from);
        else this.notesOf(topic, from).push(value);
      }
    }
  }

  /** For between two polls, where there is nothing else to do. It leaves the core to others, for a millisecond at most. */
  rest(idleSince: number): void {
    const startedAt = performance.now();
    const idleMs = startedAt - Math.max(idleSince, this.movedAt);
    if (idleMs > SPIN_MS) sleepSync(Math.min(LONGEST_SLEEP_MS, idleMs * SLEEP_SHARE));
    this.waitedMs += performance.now() - startedAt;
  }

  /** Polls until `isDone`, while the event loop turns. */
  async until(isDone: () => boolean): Promise<void> {
    const startedAt = performance.now();
    for (let turnedAt = startedAt; !this.polled(isDone); ) {
      const now = performance.now();
      if (now - turnedAt < LONGEST_SLEEP_MS) this.rest(startedAt);
      else {
        const isQuiet = (now - Math.max(startedAt, this.movedAt)) * SLEEP_SHARE > LONGEST_SLEEP_MS;
        await (isQuiet ? setTimeout(LONGEST_SLEEP_MS) : setImmediate());
        turnedAt = performance.now();
        this.waitedMs += turnedAt - now;
      }
    }
  }

  /** The same where the caller cannot await. */
  blockUntil(isDone: () => boolean): void {
    for (const startedAt = performance.now(); !this.polled(isDone); ) this.rest(startedAt);
  }

  /** For the end of what has sent or expected bulk. Where that has failed, none of its callbacks is called any more. */
  dropBulk(): void {
    this.mpi.abandon((buffer) => this.arrivals.some((queue) => queue.some(({ bytes }) => bytes === buffer)));
  }

  /** Throws where a wait would never end. */
  protected check(): void {}

  /** Forgets the work that was under way. Every sender's last note of it must have come. `kept` are topics that stay. */
  protected abandon(kept: string[]): void {
    const { mpi } = this;
    this.dropBulk();
    for (const topic of this.notes.keys()) if (!kept.includes(topic)) this.notes.delete(topic);
    // Bulk that nobody expects any more would keep its sender waiting.
    for (let envelope = mpi.probe(); envelope; envelope = mpi.probe()) {
      if (envelope.tag === NOTE_TAG) this.poll();
      else mpi.receive(Buffer.allocUnsafe(envelope.bytes), envelope.from, envelope.tag);
    }
  }

  private polled(isDone: () => boolean): boolean {
    this.poll();
    if (isDone()) return true;
    this.check();
    return false;
  }
}
