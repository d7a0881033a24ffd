/** The id map of a graph whose numeric ids are left on disk. It keeps the maps of some parts, and of the rest where they start. */

import { countBits } from '../base/bits.js';
import { chunkSum } from '../base/checksum.js';
import { MIB } from '../base/memory.js';
import type { IdBatch } from '../io/edges.js';
import { createIdMap, type IdMap, LIST_ARRAYS, wholeNumber } from './id-map.js';
import type { Manifest } from './manifest.js';
import { firstNotBefore } from './search.js';
import { readStored, requireChecksum, type StoredFile, sectionParts } from './stored-file.js';

const PART_BYTES = 1 << 12;
const CACHED_PARTS = 2048;

/** What such a map keeps in memory, for a section of so many bytes. */
export const storedIdBytes = (bytes: number): number => CACHED_PARTS * PART_BYTES + 4 * MIB + 16 * (bytes / PART_BYTES);

/** For each part: the order of its first id, a number that none of its ids is less than, and its checksum. */
function indexParts(file: StoredFile, { sections: { ids: section }, vertexCount }: Manifest, partBytes: number) {
  const count = Math.ceil(section.bytes / partBytes);
  const [firstOrders, sums] = [new Uint32Array(count + 1), new Int32Array(count)];
  const leasts = section.encoding === 'u64' ? new BigUint64Array(count) : new BigInt64Array(count);
  const view = new DataView(new ArrayBuffer(partBytes));
  let part = 0;
  for (const { length } of sectionParts(file, section, new Uint8Array(view.buffer))) {
    const words = new Int32Array(view.buffer, 0, length / 4);
    sums[part] = chunkSum(words);
    if (section.encoding === 'bitmap') {
      leasts[part] = BigInt(section.first + 8 * partBytes * part);
      firstOrders[part + 1] = words.reduce((sum, word) => sum + countBits(word), firstOrders[part]);
    } else {
      leasts[part] = section.encoding === 'u32' ? BigInt(view.getUint32(0, true)) : view.getBigInt64(0, true);
      firstOrders[part + 1] = firstOrders[part] + (length * vertexCount) / section.bytes;
    }
    part++;
  }
  return { firstOrders, leasts, sums };
}

/** It reads the section once, to check it. `file` must stay open for as long as the map is used. */
export function storedIdMap(file: StoredFile, manifest: Manifest, partBytes = PART_BYTES): IdMap {
  const { sections, vertexCount, idKind } = manifest;
  const section = sections.ids;
  const { firstOrders, leasts, sums } = indexParts(file, manifest, partBytes);
  const cache: { part: number; buffer: ArrayBuffer; map: IdMap }[] = [];

  function load(part: number): IdMap {
    const cached = cache[part % CACHED_PARTS];
    if (cached?.part === part) return cached.map;
    const [position, bytes] = [
      section.position + part * partBytes,
      Math.min(partBytes, section.bytes - part * partBytes),
    ];
    // Reads at random would leave garbage faster than it is collected.
    const buffer = cached?.buffer.byteLength === bytes ? cached.buffer : new ArrayBuffer(bytes);
    if (cached) cached.part = -1;
    readStored(file, new Uint8Array(buffer), position);
    requireChecksum(chunkSum(new Int32Array(buffer)), sums[part], file.path, position, bytes);
    const own = { ...section, first: section.first + 8 * partBytes * part };
    const map = createIdMap(own, buffer, firstOrders[part + 1] - firstOrders[part], idKind);
    cache[part % CACHED_PARTS] = { part, buffer, map };
    return map;
  }
  const partAt = (order: number) => Math.max(0, firstNotBefore(sums.length, (part) => firstOrders[part] <= order) - 1);

  return {
    count: vertexCount,
    kind: idKind,
    residentBytes: storedIdBytes(section.bytes),
    idAt(order) {
      const part = partAt(order);
      return load(part).idAt(order - firstOrders[part]);
    },
    orderOf(id) {
      const wanted = wholeNumber(id);
      const part = firstNotBefore(sums.length, (other) => leasts[other] <= wanted) - 1;
      const order = part < 0 ? -1 : load(part).orderOf(id);
      return order < 0 ? -1 : firstOrders[part] + order;
    },
    slice(from, to) {
      const kind = section.encoding === 'bitmap' ? 'u32' : (section.encoding as keyof typeof LIST_ARRAYS);
      const ids = new LIST_ARRAYS[kind](to - from);
      for (let order = from; order < to; ) {
        const part = partAt(order);
        const end = Math.min(to, firstOrders[part + 1]);
        const batch = load(part).slice(order - firstOrders[part], end - firstOrders[part]);
        ids.set((batch as IdBatch & { ids: never }).ids, order - from);
        order = end;
      }
      return { kind, ids } as IdBatch;
    },
  };
}
