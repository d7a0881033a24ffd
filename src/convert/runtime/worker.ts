/** A converter's worker thread: it runs its share of one stage at a time. */

import { type PackedError, packError } from '../../base/errors.js';
import { collectGarbage } from '../../base/garbage.js';
import { pacer } from '../../io/pace.js';
import { BumpAllocator } from './bump-allocator.js';
import { runStage, type StageName } from './stages.js';
import { createThreadContext } from './thread-context.js';

export interface Assignment {
  name: StageName;
  task: unknown;
  thread: number;
  control: SharedArrayBuffer;
  allocatorBytes: number;
  /** About how much the stages before this one have left to collect. */
  garbageBytes: number;
}

export type Outcome = { result: unknown } | { failure: PackedError };

const allocator = new BumpAllocator();

/** A worker needs no abort check, as the pool ends it. It yields only because LZ4's buffers are freed between turns. */
const pause = pacer();

export default async function work(assignment: Assignment): Promise<Outcome> {
  const { name, task, thread, control, allocatorBytes, garbageBytes } = assignment;
  try {
    allocator.reset(allocatorBytes);
    collectGarbage(garbageBytes);
    return { result: await runStage(name, task, createThreadContext(thread, control, allocator, pause)) };
  } catch (error) {
    return { failure: packError(error) };
  }
}
