/** A converter's worker thread: it runs its share of one stage at a time. */

import { packError } from '../../base/errors.js';
import { collectGarbage } from '../../base/garbage.js';
import { pacer } from '../../io/pace.js';
import { BumpAllocator } from './bump-allocator.js';
import { type Assignment, type Outcome, runStage } from './stages.js';

const allocator = new BumpAllocator();

/** A worker needs no abort check, as the pool ends it. It yields only because LZ4's buffers are freed between turns. */
const pause = pacer();

export default async function work(assignment: Assignment): Promise<Outcome> {
  try {
    allocator.reset(assignment.allocatorBytes);
    collectGarbage(assignment.garbageBytes);
    return { result: await runStage(assignment, allocator, pause) };
  } catch (error) {
    return { failure: packError(error) };
  }
}
