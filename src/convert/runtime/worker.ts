/** A converter's worker thread: it runs its share of one stage at a time. */

import { Clock } from '../../base/clock.js';
import { collectGarbage } from '../../base/garbage.js';
import { asWorker } from '../../base/workers.js';
import { BumpAllocator } from './bump-allocator.js';
import { type Assignment, runStage } from './stages.js';

const allocator = new BumpAllocator();

/** A worker needs no abort check, as the pool ends it. It yields only because LZ4's buffers are freed between turns. */
const { pause } = new Clock();

export default asWorker((assignment: Assignment) => {
  allocator.reset(assignment.allocatorBytes);
  collectGarbage(assignment.garbageBytes);
  return runStage(assignment, allocator, pause);
});
