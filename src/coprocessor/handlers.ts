/** Every kind of job handler, by the name under which a task asks for it. */

import { denseHandler } from './dense/handler.js';
import type { JobHandler, WorkerContext } from './handler.js';
import { scanHandler } from './scan/handler.js';
import { scatterHandler } from './scatter.js';
import { traversalHandler } from './traversal/handler.js';

const HANDLERS = { dense: denseHandler, traversal: traversalHandler, scan: scanHandler, scatter: scatterHandler };

export type HandlerName = keyof typeof HANDLERS;
export type SetupOf<Name extends HandlerName> = Parameters<(typeof HANDLERS)[Name]>[0];

/** Each thread makes its own handler. That must not write to shared memory: a thread may arrive after its run has ended. */
export const createHandler = (name: HandlerName, setup: unknown, worker: WorkerContext): JobHandler =>
  HANDLERS[name](setup as never, worker);
