/**
 * One rank's share in a pass over the tiles. It feeds its threads jobs that pull a task into a packet, and jobs that fold one.
 *
 *   1. It pulls its own tasks as their pages arrive, and lends some to ranks that ask. Those send back the packet.
 *   2. Once none is left to take, it says so, and asks the ranks that have not said so, the most loaded first. A rank with
 *      little to do asks from the start, and fills the waits with its own tasks.
 *   3. Once all have, and its packets are folded or sent, it says that. The pass ends when every rank has.
 */

import type { Cluster } from '../../cluster/cluster.js';
import type { Packet } from '../../coprocessor/dense/packets.js';
import { END_BLOCK, FIRST_BLOCK, FOLD_JOB, KIND, PACKET, PULL_JOB } from '../../coprocessor/jobs.js';
import type { RankStats } from '../stats.js';
import type { Feed, Jobs } from '../threads/dispatcher.js';
import type { Route, TileJob, TileScan } from '../tile-scan/tile-scan.js';
import type { Backlog, Entry } from './backlog.js';
import type { Copies } from './copies.js';
import type { Ranks } from './ranks.js';
import { isWorthLending, type Request, type Speed } from './stealing.js';
import type { Task } from './tasks.js';

/** What lasts from one pass to the next. */
export interface Team {
  ranks: Ranks;
  routes: Route[];
  tiles: TileScan;
  copies: Copies;
  packets: Packet[];
  speed: Speed;
  stats: RankStats;
  /** The other ranks, by falling load. */
  lenders: number[];
  /** Stands for the cost model's choice. */
  lends?: boolean;
}

/** The answer to a request. Without a task, it is "not now". */
interface Loan {
  task?: Task;
  tag?: number;
}

interface Borrowed {
  task: Task;
  owner: number;
  tag: number;
  packet: number;
}

interface Step extends TileJob {
  work: Entry | Borrowed;
}

/** After a "not now", a rank waits this long before it asks the same one again, and then ever longer. */
const [FIRST_DELAY_MS, LONGEST_DELAY_MS] = [0.5, 32];

/** Each look at the network costs system calls, so a rank that has work leaves this long between two. */
const LISTENING_MS = 0.1;

export class SharedPass implements Feed {
  /** The jobs so far. */
  readonly steps: Step[] = [];
  private readonly cluster: Cluster;
  private readonly free: number[];
  /** Pulls that have been fed and are not done. */
  private pulling = 0;
  private retired = 0;
  /** The packets that are kept for what each request may bring. */
  private readonly requested: number[] = [];
  /** Those whose pages have yet to arrive. */
  private readonly borrowed: Borrowed[] = [];
  private owed = { tasks: 0, work: 0 };
  private readonly retries = new Map<number, { at: number; delayMs: number }>();
  private said: 'nothing' | 'drained' | 'finished' = 'nothing';
  private activeAt = performance.now();
  private listensAt = 0;

  constructor(
    private readonly team: Team,
    private readonly backlog: Backlog,
  ) {
    this.cluster = team.ranks.cluster;
    this.free = [...team.packets.keys()].reverse();
  }

  /** `paging` describes the job at a position among the rank's own tasks. */
  jobs(paging: Pick<Jobs, 'describe'>): Partial<Jobs> {
    return {
      feed: this,
      describe: (i, job) => {
        const { folds, work } = this.steps[i];
        const { first, end } = this.team.ranks.blocksOf('owner' in work ? work.owner : undefined);
        if (!('owner' in work)) paging.describe(work.position, job);
        [job[KIND], job[FIRST_BLOCK], job[END_BLOCK], job[PACKET]] = [
          folds ? FOLD_JOB : PULL_JOB,
          first,
          end,
          work.packet,
        ];
      },
      consume: (i) => {
        if (!this.steps[i].folds) this.pulled(this.steps[i].work);
      },
    };
  }

  poll(retired: number): boolean {
    const { backlog, steps } = this;
    const now = performance.now();
    for (; this.retired < retired; this.retired++) {
      this.activeAt = now;
      if (steps[this.retired].folds) this.free.push(steps[this.retired].work.packet);
    }
    if (now >= this.listensAt) this.listen();
    for (const entry of backlog.foldable.splice(0)) this.feed(entry, true);
    const isDrained = backlog.window.length === 0;
    if (isDrained && this.said === 'nothing') this.say('drained');
    if (isDrained || backlog.isLight) this.borrow(!isDrained);
    this.feedPulls();
    return isDrained && this.hasEnded();
  }

  readonly rest = (): void => {
    this.cluster.rest(this.activeAt);
    this.listensAt = 0;
  };

  private listen(): void {
    const { cluster } = this;
    cluster.poll();
    for (const rank of this.team.lenders) {
      this.answer(rank);
      for (const loan of cluster.notesOf<Loan>('loan', rank).splice(0)) this.accept(loan, rank);
    }
    this.listensAt = performance.now() + LISTENING_MS;
  }

  private feed(work: Entry | Borrowed, folds: boolean): void {
    const { pass, place } = work.task;
    const tile = this.team.routes[pass].dataset.tiles[place];
    this.steps.push({ pass, place, tile, part: 0, parts: 1, folds, work });
    if (!folds) this.pulling++;
  }

  /** The last packet is kept for a task that waits for no other. Otherwise all could be full of results whose turn never comes. */
  private hasPacketFor({ unfolded }: Entry): boolean {
    return this.free.length > Math.sign(unfolded);
  }

  private feedPulls(): void {
    const { backlog, borrowed, team } = this;
    const { copies, tiles } = team;
    const { processorCount, slotCount } = tiles.threads;
    const most = Math.min(slotCount, 2 * processorCount) + tiles.readsAhead;
    if (this.pulling >= most) return;
    while (this.pulling < most && borrowed.length > 0 && copies.require(borrowed[0].task.pages))
      this.feed(borrowed.shift() as Borrowed, false);
    backlog.lookAhead((pages) => copies.require(pages, true));
    while (this.pulling < most) {
      const entry = this.nextOwn();
      if (!entry) return;
      backlog.take(entry, this.free.pop() as number, true);
      this.feed(entry, false);
    }
  }

  /**
   * A rank first takes what it does not mean to lend. Among that, results that can be folded soon are still in the cache then.
   * Others keep their packet for long, so they leave a third of all to the borrowers.
   */
  private nextOwn(): Entry | undefined {
    const mayWait = 3 * this.free.length > this.team.packets.length;
    let [best, least]: [Entry | undefined, number] = [undefined, Infinity];
    for (const entry of this.backlog.window) {
      if (!entry.hasPages || !this.hasPacketFor(entry)) continue;
      const { isForLending, elsewhere } = entry;
      const cost = elsewhere === 0 ? (isForLending ? 2 : 0) : !isForLending && mayWait ? 1 : 3;
      if (cost === 0) return entry;
      if (cost < least) [best, least] = [entry, cost];
    }
    return best;
  }

  private pulled(work: Entry | Borrowed): void {
    const { packets, speed, stats } = this.team;
    const packet = packets[work.packet];
    this.pulling--;
    stats.edges += packet.edges;
    speed.add(work.task, packet.pullMs);
    if ('owner' in work) this.giveBack(work);
    else this.backlog.pulled(work, true);
  }

  private giveBack({ task, owner, tag, packet }: Borrowed): void {
    this.owed.work -= task.work;
    this.cluster.deliver(this.team.packets[packet].bytes, owner, tag, () => {
      this.owed.tasks--;
      this.free.push(packet);
    });
  }

  /** A request that lacks only a packet waits for one. */
  private answer(borrower: number): void {
    const { cluster, backlog, team } = this;
    for (const requests = cluster.notesOf<Request>('request', borrower); requests.length > 0; requests.shift()) {
      const { bytesPerMs } = team.ranks.membership;
      const worthy = backlog.window.filter(
        (entry) => team.lends ?? isWorthLending(entry, backlog, team.speed, requests[0], bytesPerMs),
      );
      const possible = worthy.filter((entry) => this.hasPacketFor(entry));
      const entry = possible.find((entry) => entry.isForLending) ?? possible[0];
      if (!entry && worthy.length > 0) return;
      cluster.tell(borrower, 'loan', entry ? this.lend(entry, borrower) : {});
    }
  }

  private lend(entry: Entry, borrower: number): Loan {
    const { backlog, cluster, team } = this;
    backlog.take(entry, this.free.pop() as number, false);
    const tag = cluster.expect(team.packets[entry.packet].room, borrower, () => backlog.pulled(entry, false));
    return { task: entry.task, tag };
  }

  private accept({ task, tag }: Loan, owner: number): void {
    const packet = this.requested.pop() as number;
    if (task) {
      this.borrowed.push({ task, owner, tag: tag as number, packet });
      this.owed = { tasks: this.owed.tasks + 1, work: this.owed.work + task.work };
      this.team.copies.require(task.pages);
      this.retries.delete(owner);
    } else {
      const delayMs = Math.min(LONGEST_DELAY_MS, 2 * (this.retries.get(owner)?.delayMs ?? FIRST_DELAY_MS / 2));
      this.retries.set(owner, { at: performance.now() + delayMs, delayMs });
      this.free.push(packet);
    }
  }

  /** The ranks that may still have a task to lend. */
  private get lenders(): number[] {
    return this.team.lenders.filter((rank) => this.cluster.notesOf('drained', rank).length === 0);
  }

  private borrow(isEarly: boolean): void {
    const { cluster, backlog, free, requested, owed, team } = this;
    // So many keep the edge processors busy while pages, packets and answers travel.
    const most = 2 * team.tiles.threads.processorCount + 2;
    const mayAsk = () => requested.length + owed.tasks < most && free.length > Number(isEarly);
    if (!mayAsk() || team.lends === false) return;
    const now = performance.now();
    const lender = this.lenders.find((rank) => (this.retries.get(rank)?.at ?? 0) <= now);
    while (lender !== undefined && mayAsk()) {
      // Each request that is under way may bring a task like those before it.
      const borrowedWork = owed.tasks === 0 ? 0 : (owed.work * (owed.tasks + requested.length)) / owed.tasks;
      const request: Request = { msPerWork: team.speed.msPerWork, owedWork: backlog.work + borrowedWork, isEarly };
      requested.push(free.pop() as number);
      cluster.tell(lender, 'request', request);
    }
  }

  private say(topic: 'drained' | 'finished'): void {
    this.said = topic;
    this.retries.clear();
    this.cluster.tellOthers(topic);
  }

  private hasEnded(): boolean {
    const { cluster, team } = this;
    const isIdle = this.retired === this.steps.length && this.free.length === team.packets.length && team.copies.isIdle;
    if (this.said === 'drained' && isIdle && this.lenders.length === 0) this.say('finished');
    const hasFinished = (rank: number) => cluster.notesOf('finished', rank).length > 0;
    if (this.said !== 'finished' || !isIdle || !team.lenders.every(hasFinished)) return false;
    for (const rank of team.lenders) for (const topic of ['drained', 'finished']) cluster.notesOf(topic, rank).shift();
    return true;
  }
}
