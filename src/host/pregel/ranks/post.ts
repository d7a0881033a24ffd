/**
 * Takes a Pregel program's messages to the ranks that own their targets, after GraphD. Batches travel while vertices compute.
 * An owner then takes them in rank after rank, which is the order of their senders, as in one process.
 *
 * Only a minimum, a maximum, and a sum of what is sent one by one are combined before they travel, as that changes the order.
 */

import type { Cluster } from '../../../cluster/cluster.js';
import type { Execution } from '../../execution.js';
import type { Range, Ranks } from '../../ranks/ranks.js';
import type { Combiner } from '../combiners.js';
import type { Outbox } from '../mailbox.js';
import { CombiningTable } from './combining-table.js';
import { Batches, batchBytes, Spool } from './spool.js';

const BATCH_LENGTH = 1 << 14;

/** For each rank, one that is being filled, one sent and one received. One more is replayed, and one logs aggregates. */
const batchesInUse = (rankCount: number): number => 3 * rankCount + 2;

/** The batches that wait in memory, at the least and at the most, and the share of the room that they may take. */
const [LEAST_QUEUED, MOST_QUEUED, QUEUED_SHARE] = [16, 1 << 12, 1 / 4];

export const leastPostBytes = (rankCount: number): number =>
  (batchesInUse(rankCount) + LEAST_QUEUED) * batchBytes(BATCH_LENGTH);

/** Takes the batches from the arena's stack, and leaves what the run must yet take. */
export function takeBatches(execution: Execution, rankCount: number): Batches {
  const { arena, engine, plan } = execution;
  const given = engine.options.tuning?.bufferedMessages;
  const length = Math.min(BATCH_LENGTH, given ?? Infinity);
  const spareBytes = QUEUED_SHARE * (plan.capacityBytes - plan.leastBytes);
  const queueable = given ? 1 : Math.min(MOST_QUEUED, LEAST_QUEUED + Math.floor(spareBytes / batchBytes(length)));
  const room = arena.take('u8', (batchesInUse(rankCount) + queueable) * batchBytes(length));
  return new Batches(room, length, queueable, execution.scratchFiles());
}

export class Post implements Outbox {
  private readonly cluster: Cluster;
  private readonly own: Range;
  /** By rank. What this rank sends itself waits among the incoming. */
  private readonly outgoing: Spool[];
  private readonly incoming: Spool[];
  private readonly table?: CombiningTable;
  private readonly isOrderFree: boolean;
  /** By rank, whether a batch is on its way there, and whether the last of this exchange has gone. */
  private readonly sending: boolean[] = [];
  private unsent = 0;
  private sentCount = 0;

  /** `mailbox` takes the messages to this rank's vertices, by their places among those. `targets` are the decoded edges. */
  constructor(
    private readonly execution: Execution,
    private readonly ranks: Ranks,
    private readonly batches: Batches,
    private readonly mailbox: Outbox,
    private readonly targets: Uint32Array,
    combiner?: Combiner,
  ) {
    this.cluster = ranks.cluster;
    this.own = execution.own;
    const { rank, size } = this.cluster;
    this.incoming = Array.from({ length: size }, () => new Spool(batches));
    this.outgoing = this.incoming.map((spool, to) => (to === rank ? spool : new Spool(batches)));
    const toOwner = (target: number, message: number) => this.outgoing[ranks.ownerOf(target)].add(target, message);
    this.table = combiner && new CombiningTable(execution.engine.facts.vertexCount, combiner.reduce, toOwner);
    execution.arena.defer(() => this.cluster.dropBulk());
    this.isOrderFree = combiner?.isOrderFree ?? false;
  }

  send(target: number, message: number): void {
    const { own, table } = this;
    if (!table) this.sendInOrder(target, message);
    else if (target >= own.first && target < own.end) this.mailbox.send(target - own.first, message);
    else table.add(target, message);
    this.sentCount++;
  }

  sendAlong(from: number, to: number, message: number): void {
    const { targets } = this;
    if (this.isOrderFree) for (let edge = from; edge < to; edge++) this.send(targets[edge], message);
    else {
      for (let edge = from; edge < to; edge++) this.sendInOrder(targets[edge], message);
      this.sentCount += to - from;
    }
  }

  /** Starts an exchange: all that is sent from now until `close`. */
  open(): void {
    this.unsent = this.cluster.size - 1;
    for (const from of this.cluster.others) this.expectFrom(from);
  }

  /** Moves batches on. It is to be called between pieces of work. */
  pump(): void {
    const { cluster, sending } = this;
    cluster.poll();
    for (const to of cluster.others) {
      const tags = cluster.notesOf<number>('mail', to);
      const batch = tags.length > 0 && !sending[to] ? this.outgoing[to].shift() : undefined;
      if (!batch) continue;
      sending[to] = true;
      cluster.deliver(batch.bytes, to, tags.shift() as number, () => {
        sending[to] = false;
        this.unsent -= Number(batch.isLast);
        this.batches.release(batch);
      });
    }
  }

  /** Resolves once the mailbox has all that any rank has sent this one. */
  async close(): Promise<void> {
    const { cluster, execution, mailbox, own } = this;
    const receive = (target: number, message: number) => mailbox.send(target - own.first, message);
    this.table?.flush();
    for (const spool of this.outgoing) spool.seal(true);
    for (const spool of this.incoming) {
      for (let isLast: boolean | undefined; !isLast; await execution.clock.pause()) {
        await cluster.until(() => {
          this.pump();
          isLast = spool.replayOne(receive);
          return isLast !== undefined;
        });
      }
    }
    await cluster.until(() => {
      this.pump();
      return this.unsent === 0;
    });
    execution.stats.rank.edges += this.sentCount;
    this.sentCount = 0;
  }

  /** No rank's messages come before those of the rank that has the first vertex. */
  private sendInOrder(target: number, message: number): void {
    if (this.own.first === 0 && target < this.own.end) this.mailbox.send(target, message);
    else this.outgoing[this.ranks.ownerOf(target)].add(target, message);
  }

  private expectFrom(from: number): void {
    const { cluster } = this;
    const batch = this.batches.take();
    const tag = cluster.expect(batch.room, from, () => {
      const { isLast } = batch;
      this.incoming[from].push(batch);
      if (!isLast) this.expectFrom(from);
    });
    cluster.tell(from, 'mail', tag);
  }
}
