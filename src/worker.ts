/** A worker thread. Its one task lasts for a whole phase of a run, as an edge processor, a global reducer or both. */

import { asWorker } from './base/workers.js';
import { runEdgeProcessor, runGlobalReducer } from './coprocessor/handler.js';
import { createHandler, type HandlerName } from './coprocessor/handlers.js';
import { JobQueue, type QueuePlan } from './coprocessor/job-queue.js';
import { unshare } from './coprocessor/sharing.js';
import { threadId } from './platform/system-calls.js';

export interface Task {
  name: HandlerName;
  setup: unknown;
  memory: WebAssembly.Memory | null;
  plan: QueuePlan;
  queue: SharedArrayBuffer;
  /** Its places among those of each role that it has. */
  processor?: number;
  reducer?: number;
}

export default asWorker((task: Task) => {
  const { plan, memory, processor, reducer } = task;
  const queue = new JobQueue(plan, task.queue);
  if (queue.stopped) return;
  const timers = queue.timers[processor ?? plan.processorCount + (reducer as number)];
  const worker = { processor: processor ?? 0, reducerCount: plan.reducerCount, memory, timers };
  const handler = createHandler(task.name, unshare(task.setup, memory), worker);
  if (reducer !== undefined) queue.setThread(reducer, threadId());
  queue.join();
  if (reducer === undefined) runEdgeProcessor(queue, handler, worker.processor);
  else runGlobalReducer(queue, handler, reducer, processor);
});
