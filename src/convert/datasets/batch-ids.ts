import { bufferOf } from '../../base/arrays.js';
import type { Id, IdBatch } from '../../io/edges.js';

export function forEachId(batch: IdBatch, visit: (id: Id) => void): void {
  if (batch.kind !== 'text') {
    for (let i = 0; i < batch.ids.length; i++) visit(batch.ids[i]);
    return;
  }
  const [text, { ends }] = [bufferOf(batch.bytes), batch];
  for (let i = 0, start = 0; i < ends.length; start = ends[i++]) visit(text.toString('utf8', start, ends[i]));
}
