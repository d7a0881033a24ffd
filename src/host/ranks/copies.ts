/**
 * A rank's copies of others' pages. One is fetched when a job first needs it, straight into a frame, and stays good until its
 * owner changes the block. A copy that loses its frame is paged like the rank's own state, so none travels twice.
 */

import type { Cluster } from '../../cluster/cluster.js';
import { DIRTY, type Frames, pageOf } from '../../coprocessor/paging/frames.js';
import type { PagedState } from '../paging/paged-state.js';
import type { Ranks } from './ranks.js';

const [ABSENT, ASKED, HELD] = [0, 1, 2];

/** More pages under way would only share the link. */
const MOST_TRANSFERS = 8;

/** Each transfer pins a frame, so only some may be under way at once. */
class Transfers {
  private readonly waiting: ((done: () => void) => void)[] = [];
  private active = 0;

  constructor(private readonly most: number) {}

  get isIdle(): boolean {
    return this.active === 0;
  }

  get isFull(): boolean {
    return this.active === this.most;
  }

  add(start: (done: () => void) => void): void {
    this.waiting.push(start);
    this.startSome();
  }

  private startSome(): void {
    while (this.active < this.most && this.waiting.length > 0) {
      this.active++;
      this.waiting.shift()?.(() => {
        this.active--;
        this.startSome();
      });
    }
  }
}

export class Copies {
  /** By page. A rank's own are always HELD. */
  private readonly states: Uint8Array;
  private readonly cluster: Cluster;
  private readonly frames: Frames;
  private readonly sends: Transfers;
  private readonly receives: Transfers;

  constructor(
    private readonly ranks: Ranks,
    private readonly paged: PagedState,
    private readonly blockSize: number,
  ) {
    this.cluster = ranks.cluster;
    this.frames = paged.pager.frames;
    const { setup } = this.frames;
    const { first, end } = paged.blocks;
    this.states = new Uint8Array(setup.table.length);
    for (const array of setup.arrays.keys())
      this.states.fill(HELD, pageOf(setup, array, first), pageOf(setup, array, end));
    const most = Math.min(MOST_TRANSFERS, Math.floor((setup.pages.length - setup.arrays.length) / 2));
    [this.sends, this.receives] = [new Transfers(most), new Transfers(most)];
  }

  get isIdle(): boolean {
    return this.sends.isIdle && this.receives.isIdle;
  }

  /** Answers the others' requests for this rank's pages, until what it returns is called. */
  serve(): () => void {
    return this.cluster.serve<[page: number, tag: number]>('page', ([page, tag], to) =>
      this.sends.add((done) => {
        const [numbers, release] = this.pin(page, false);
        this.cluster.deliver(numbers, to, tag, () => {
          release();
          done();
        });
      }),
    );
  }

  /** Returns whether all these pages are here, and asks for those that are not. Those that `canWait` join no queue. */
  require(pages: number[], canWait = false): boolean {
    let areHeld = true;
    for (const page of pages) {
      if (this.states[page] === ABSENT && !(canWait && this.receives.isFull)) this.fetch(page);
      areHeld &&= this.states[page] === HELD;
    }
    return areHeld;
  }

  /** Drops the copies of an array's blocks that `haveChanged`. No transfer of those may be under way. */
  drop(array: number, hasChanged: (block: number) => boolean): void {
    const { setup } = this.frames;
    const { first, end } = this.paged.blocks;
    for (let block = 0; block < setup.blockCount; block++) {
      const page = pageOf(setup, array, block);
      if ((block >= first && block < end) || this.states[page] === ABSENT || !hasChanged(block)) continue;
      this.states[page] = ABSENT;
      this.paged.forget(array, { first: block, end: block + 1 });
    }
  }

  private fetch(page: number): void {
    const { cluster, states } = this;
    const owner = this.ranks.ownerOf((page % this.frames.setup.blockCount) * this.blockSize);
    states[page] = ASKED;
    this.receives.add((done) => {
      const [numbers, release] = this.pin(page, true);
      const tag = cluster.expect(numbers, owner, () => {
        states[page] = HELD;
        release();
        done();
      });
      cluster.tell(owner, 'page', [page, tag]);
    });
  }

  private pin(page: number, overwrites: boolean) {
    const { frames } = this;
    frames.reserve(1);
    const frame = frames.pin(page, 0, overwrites);
    const release = () => {
      // A page that has come is about to be used.
      if (overwrites) frames.unpin(frame, 0, DIRTY);
      else frames.unpin(frame, -Infinity);
      frames.unreserve(1);
    };
    return [frames.numbersIn(frame), release] as const;
  }
}
