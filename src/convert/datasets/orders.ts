import { bufferOf } from '../../base/arrays.js';
import type { IdBatch } from '../../io/edges.js';
import type { IdMap } from '../../tiles/id-map.js';

/** Writes the order of each id of a batch, or -1 for one that is no vertex. Returns how many ids there are. */
export function ordersIn(ids: IdMap, batch: IdBatch, into: Int32Array): number {
  if (batch.kind !== 'text') {
    for (let i = 0; i < batch.ids.length; i++) into[i] = ids.orderOf(batch.ids[i]);
    return batch.ids.length;
  }
  const [text, { ends }] = [bufferOf(batch.bytes), batch];
  for (let i = 0, start = 0; i < ends.length; start = ends[i++])
    into[i] = ids.orderOf(text.toString('utf8', start, ends[i]));
  return ends.length;
}
