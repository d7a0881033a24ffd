/** Every kind of job handler, by the name under which a task asks for it. */

import { denseHandler as dense } from './dense/handler.js';
import type { JobHandler, WorkerContext } from './handler.js';
import { createHandler as peel } from './scan/peel-stage.js';
import { createHandler as triangle } from './scan/triangle-stage.js';
import { createHandler as union } from './scan/union-stage.js';
import { createHandler as vote } from './scan/vote-stage.js';
import { traversalHandler as traversal } from './traversal/handler.js';

const HANDLERS = { dense, traversal, peel, triangle, union, vote };

export type HandlerName = keyof typeof HANDLERS;
export type SetupOf<Name extends HandlerName> = Parameters<(typeof HANDLERS)[Name]>[0];

/** Each thread makes its own handler. That must not write to shared memory: a thread may arrive after its run has ended. */
export function createHandler(name: HandlerName, setup: unknown, worker: WorkerContext): JobHandler {
  return (HANDLERS[name] as (setup: unknown, worker: WorkerContext) => JobHandler)(setup, worker);
}
