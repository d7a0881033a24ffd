/**
 * A rank's own tasks in one pass over the tiles. They may be pulled in any order and by any rank, but each block folds them in
 * the order of the tiles, as one process does. That keeps the bits.
 */

import type { Task } from './tasks.js';

export interface Entry {
  task: Task;
  position: number;
  /** For each of its blocks, the task that follows it there. */
  followers: Entry[];
  /** The tasks just before it in its blocks that are not folded yet, and those of them that this rank is not pulling. */
  unfolded: number;
  elsewhere: number;
  /** Whether it is left for others for as long as this rank has anything else to do. */
  isForLending: boolean;
  /** Whether all that pulling it reads is here. */
  hasPages: boolean;
  isPulled: boolean;
  packet: number;
}

/** Loads that are within this share of the mean are evened out only as a pass ends. */
const SLACK = 0.1;

export class Backlog {
  /** The first of the tasks that nobody has taken. Only these are looked at, and their pages fetched. */
  readonly window: Entry[] = [];
  /** The tasks that have been pulled and whose turn has come, in an order to fold them in. */
  readonly foldable: Entry[] = [];
  /** Of the tasks that nobody has taken. */
  work = 0;
  /** Whether it has begun with clearly less than its fair work. */
  readonly isLight: boolean;
  private readonly entries: Entry[];
  /** Those in the window whose pages have not all come. */
  private lacking: Entry[] = [];
  private entered = 0;

  /** What goes beyond `fairWork` is meant for lending. */
  constructor(
    tasks: Task[],
    private readonly windowLength: number,
    fairWork?: number,
  ) {
    const lastIn = new Map<number, Entry>();
    this.entries = tasks.map((task, position) => {
      const before = task.blocks.flatMap((block) => lastIn.get(block) ?? []);
      const entry: Entry = {
        task,
        position,
        followers: [],
        unfolded: before.length,
        elsewhere: before.length,
        isForLending: false,
        hasPages: false,
        isPulled: false,
        packet: -1,
      };
      for (const { followers } of before) followers.push(entry);
      for (const block of task.blocks) lastIn.set(block, entry);
      this.work += task.work;
      return entry;
    });
    fairWork ??= this.work;
    this.isLight = this.work < (1 - SLACK) * fairWork;
    if (this.work > (1 + SLACK) * fairWork) this.setAside(this.work - fairWork);
    this.refill();
    // So the first pages to come give it something to do.
    this.lacking.sort((a, b) => a.task.pages.length - b.task.pages.length);
  }

  /** `require` asks for pages, and says whether they are here. */
  lookAhead(require: (pages: number[]) => boolean): void {
    if (this.lacking.length === 0) return;
    for (const entry of this.lacking) entry.hasPages = entry.packet < 0 && require(entry.task.pages);
    this.lacking = this.lacking.filter(({ packet, hasPages }) => packet < 0 && !hasPages);
  }

  /** `isHere` says that this rank pulls it. */
  take(entry: Entry, packet: number, isHere: boolean): void {
    this.window.splice(this.window.indexOf(entry), 1);
    this.work -= entry.task.work;
    entry.packet = packet;
    if (isHere) for (const follower of entry.followers) follower.elsewhere--;
    this.refill();
  }

  /** Its packet is filled. `wasHere` is as for `take`. */
  pulled(entry: Entry, wasHere: boolean): void {
    entry.isPulled = true;
    if (!wasHere) for (const follower of entry.followers) follower.elsewhere--;
    if (entry.unfolded > 0) return;
    const { foldable } = this;
    for (let at = foldable.push(entry) - 1; at < foldable.length; at++) {
      for (const follower of foldable[at].followers)
        if (--follower.unfolded === 0 && follower.isPulled) foldable.push(follower);
    }
  }

  /** Hub tiles have many edges for each result, and so are the ones to lend. */
  private setAside(work: number): void {
    const bytesPerWork = ({ task }: Entry) => task.bytes / task.work;
    let left = work;
    for (const entry of [...this.entries].sort((a, b) => bytesPerWork(a) - bytesPerWork(b))) {
      left -= entry.task.work;
      if (left < 0) return;
      entry.isForLending = true;
    }
  }

  private refill(): void {
    const { window, entries } = this;
    while (window.length < this.windowLength && this.entered < entries.length) {
      window.push(entries[this.entered]);
      this.lacking.push(entries[this.entered++]);
    }
  }
}
