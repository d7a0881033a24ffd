/** A worker thread. Its one task lasts for a whole phase of a run, as an edge processor or as a global reducer. */

import { asWorker } from './base/workers.js';
import { runEdgeProcessor, runGlobalReducer } from './coprocessor/handler.js';
import { createHandler, type HandlerName } from './coprocessor/handlers.js';
import { JobQueue, type QueuePlan } from './coprocessor/job-queue.js';
import { unshare } from './coprocessor/sharing.js';

export interface Task {
  name: HandlerName;
  setup: unknown;
  memory: WebAssembly.Memory | null;
  plan: QueuePlan;
  queue: SharedArrayBuffer;
  role: 'processor' | 'reducer';
  /** Its place among those of its role. */
  place: number;
}

export default asWorker((task: Task) => {
  const { plan, memory, role, place } = task;
  const queue = new JobQueue(plan, task.queue);
  if (queue.stopped) return;
  const timers = queue.timers[role === 'processor' ? place : plan.processorCount + place];
  const worker = { processor: role === 'processor' ? place : 0, reducerCount: plan.reducerCount, memory, timers };
  const handler = createHandler(task.name, unshare(task.setup, memory), worker);
  queue.join();
  if (role === 'processor') runEdgeProcessor(queue, handler, place);
  else runGlobalReducer(queue, handler, timers, place);
});
