/** The nodes of a document whose edges give keys: their names, as in the records, under a hash table of keys or labels. */

import { dataViewOf } from '../../base/arrays.js';
import { returnableBytes } from '../../base/garbage.js';
import { nameEnd } from './records.js';

/** Places in the table's names are 32-bit numbers. */
export const MAX_NODE_BYTES = 2 ** 32 - 2;

const slotCountFor = (nodeCount: number): number => Math.ceil(1.5 * nodeCount) + 1;

export const nodeTableBytes = (nodeCount: number, nodeBytes: number): number => nodeBytes + 4 * slotCountFor(nodeCount);

/** Bytes that hold names. */
export interface Names {
  readonly bytes: Buffer;
  readonly view: DataView;
}

export class NodeTable implements Names {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** One more than the place of a name, or 0. */
  private readonly slots: Uint32Array;
  private end = 0;
  /** No file can be made to collide. What is found does not depend on it. */
  private readonly seed = (Math.random() * 2 ** 32) | 0;

  constructor(nodeCount: number, nodeBytes: number) {
    const slotBytes = 4 * slotCountFor(nodeCount);
    const memory = new ArrayBuffer(returnableBytes(slotBytes + nodeBytes));
    this.bytes = Buffer.from(memory, slotBytes, nodeBytes);
    this.view = dataViewOf(this.bytes);
    this.slots = new Uint32Array(memory, 0, slotBytes / 4);
  }

  /** Stores a key and the label behind it, and returns the key's place. */
  append({ bytes }: Names, start: number, end: number): number {
    const place = this.end;
    for (let at = start; at < end; at++) this.bytes[this.end++] = bytes[at];
    return place;
  }

  /** Lets `find` find the name at a place. Returns false if it finds an equal one already. */
  index(place: number): boolean {
    const slot = this.slotOf(this, place);
    if (this.slots[slot] !== 0) return false;
    this.slots[slot] = place + 1;
    return true;
  }

  clearIndex(): void {
    this.slots.fill(0);
  }

  /** The place of the indexed name that equals this one, or -1. */
  find(names: Names, start: number): number {
    return this.slots[this.slotOf(names, start)] - 1;
  }

  private slotOf({ bytes, view }: Names, start: number): number {
    const { slots } = this;
    const length = nameEnd(view, start) - start;
    let hash = this.seed;
    for (let i = 0; i < length; i++) {
      hash = Math.imul(hash ^ bytes[start + i], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (
      let slot = Math.floor(((hash >>> 0) / 2 ** 32) * slots.length);
      ;
      slot = slot + 1 < slots.length ? slot + 1 : 0
    ) {
      const place = slots[slot] - 1;
      if (place < 0) return slot;
      // A name starts with its length, so a shorter one differs before it ends.
      let same = 0;
      while (same < length && this.bytes[place + same] === bytes[start + same]) same++;
      if (same === length) return slot;
    }
  }
}
