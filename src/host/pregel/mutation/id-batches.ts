/** Spells out vertices, given by their orders, as the batches of ids that the converter takes. */

import { MIB } from '../../../base/memory.js';
import type { IdBatch } from '../../../io/edges.js';
import { LIST_ARRAYS } from '../../../tiles/id-map.js';

/** A batch of long texts ends once it has this many bytes. */
const TEXT_BYTES = 4 * MIB;

const wordsOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) =>
  new Int32Array(buffer, byteOffset, byteLength / 4);

export class IdBatcher {
  private readonly words: Uint32Array;
  private text = new Uint8Array(0);

  /** `all` has every id, by order. */
  constructor(
    private readonly all: IdBatch,
    mostIds: number,
  ) {
    this.words = new Uint32Array(2 * mostIds);
  }

  /** The ids of the first pairs of `orders`, and how many pairs that is. They last until the next call. */
  pairs(orders: Uint32Array): [ends: IdBatch, count: number] {
    const { all, words } = this;
    if (all.kind === 'text') return this.texts(all, orders);
    const [from, width] = [wordsOf(all.ids), all.ids.BYTES_PER_ELEMENT / 4];
    for (let i = 0; i < orders.length; i++)
      for (let word = 0; word < width; word++) words[width * i + word] = from[width * orders[i] + word];
    const ids = new LIST_ARRAYS[all.kind](words.buffer as ArrayBuffer, 0, orders.length);
    return [{ kind: all.kind, ids } as IdBatch, orders.length / 2];
  }

  private texts({ bytes, ends }: IdBatch & { kind: 'text' }, orders: Uint32Array): [IdBatch, number] {
    const { words } = this;
    const startOf = (order: number) => (order === 0 ? 0 : ends[order - 1]);
    let [count, length] = [0, 0];
    for (; count < orders.length && (length < TEXT_BYTES || count % 2 === 1); count++)
      words[count] = length += ends[orders[count]] - startOf(orders[count]);
    if (this.text.length < length) this.text = new Uint8Array(2 * length);
    const { text } = this;
    for (let i = 0, at = 0; i < count; i++)
      for (let from = startOf(orders[i]); at < words[i]; ) text[at++] = bytes[from++];
    return [{ kind: 'text', bytes: text, ends: words.subarray(0, count) }, count / 2];
  }
}
