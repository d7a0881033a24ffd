/** The id map of a graph whose numeric ids are left on disk. It keeps the maps of a few parts, and of the rest where they start. */

import { checksum } from '../base/checksum.js';
import type { Id, IdBatch } from '../io/edges.js';
import { countBits, createIdMap, type IdMap, wholeNumber } from './id-map.js';
import type { Manifest } from './manifest.js';
import { firstNotBefore } from './search.js';
import { readStored, requireChecksum, type StoredFile, sectionParts } from './stored-file.js';

const PART_BYTES = 1 << 14;
const CACHED_PARTS = 64;

/** What such a map keeps in memory, for a section of so many bytes. */
export const storedIdBytes = (bytes: number): number => 1.2 * CACHED_PARTS * PART_BYTES + 128 * (bytes / PART_BYTES);

interface Part {
  firstOrder: number;
  count: number;
  /** No id of the part is less. */
  least: number | bigint;
  crc: number;
}

function joinBatches(batches: IdBatch[], count: number): IdBatch {
  const arrays = batches.map((batch) => (batch as IdBatch & { ids: Uint32Array }).ids);
  const ids = new (arrays[0].constructor as Uint32ArrayConstructor)(count);
  for (let i = 0, at = 0; i < arrays.length; at += arrays[i++].length) ids.set(arrays[i], at);
  return { kind: batches[0].kind, ids } as IdBatch;
}

/** It reads the section once, to check it. `file` must stay open for as long as the map is used. */
export function storedIdMap(
  file: StoredFile,
  { sections, vertexCount, idKind }: Manifest,
  partBytes = PART_BYTES,
): IdMap {
  const section = sections.ids;
  const isBitmap = section.encoding === 'bitmap';
  const parts: Part[] = [];
  const mapOf = (number: number, buffer: ArrayBuffer, count: number) =>
    createIdMap({ ...section, first: section.first + 8 * partBytes * number }, buffer, count, idKind);

  let firstOrder = 0;
  for (const bytes of sectionParts(file, section, new Uint8Array(partBytes))) {
    const buffer = bytes.buffer as ArrayBuffer;
    const count = isBitmap
      ? new Int32Array(buffer, 0, bytes.length / 4).reduce((sum, word) => sum + countBits(word), 0)
      : bytes.length / (section.encoding === 'u32' ? 4 : 8);
    const least = isBitmap ? section.first + 8 * partBytes * parts.length : (mapOf(0, buffer, count).idAt(0) as number);
    parts.push({ firstOrder, count, least, crc: checksum(bytes) });
    firstOrder += count;
  }

  const cache: [number: number, map: IdMap][] = [];
  function load(number: number): IdMap {
    if (cache[number % CACHED_PARTS]?.[0] !== number) {
      const bytes = new Uint8Array(Math.min(partBytes, section.bytes - number * partBytes));
      const position = section.position + number * partBytes;
      readStored(file, bytes, position);
      requireChecksum(checksum(bytes), parts[number].crc, file.path, position, bytes.length);
      cache[number % CACHED_PARTS] = [number, mapOf(number, bytes.buffer, parts[number].count)];
    }
    return cache[number % CACHED_PARTS][1];
  }
  const partAt = (order: number) => firstNotBefore(parts.length, (i) => parts[i].firstOrder <= order) - 1;

  return {
    count: vertexCount,
    kind: idKind,
    residentBytes: storedIdBytes(section.bytes),
    idAt(order) {
      const number = Math.max(0, partAt(order));
      return load(number).idAt(order - parts[number].firstOrder);
    },
    orderOf(id: Id) {
      const wanted = wholeNumber(id);
      const number = firstNotBefore(parts.length, (i) => parts[i].least <= wanted) - 1;
      const order = number < 0 ? -1 : load(number).orderOf(id);
      return order < 0 ? -1 : parts[number].firstOrder + order;
    },
    slice(from, to) {
      const batches: IdBatch[] = [];
      for (let number = partAt(from); batches.length === 0 || parts[number]?.firstOrder < to; number++) {
        const { firstOrder, count } = parts[number];
        if (count > 0)
          batches.push(load(number).slice(Math.max(0, from - firstOrder), Math.min(count, to - firstOrder)));
      }
      return batches.length === 1 ? batches[0] : joinBatches(batches, to - from);
    },
  };
}
