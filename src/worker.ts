/** A worker thread. Its one task lasts for a whole phase of a run, as an edge processor or as a global reducer. */

import { type PackedError, packError } from './base/errors.js';
import { runEdgeProcessor, runGlobalReducer } from './coprocessor/handler.js';
import { createStage, type StageName } from './coprocessor/handlers.js';
import { Board, type BoardPlan } from './coprocessor/job-queue.js';
import { unshare } from './coprocessor/sharing.js';

export interface Task {
  name: StageName;
  setup: unknown;
  memory: WebAssembly.Memory | null;
  plan: BoardPlan;
  board: SharedArrayBuffer;
  role: 'processor' | 'reducer';
  /** Its place among those of its role. */
  place: number;
}

export default function work(task: Task): PackedError | undefined {
  const { plan, memory, role, place } = task;
  const board = new Board(plan, task.board);
  if (board.stopped) return undefined;
  try {
    const meter = board.meters[role === 'processor' ? place : plan.processorCount + place];
    const seat = { processor: role === 'processor' ? place : 0, reducerCount: plan.reducerCount, memory, meter };
    const stage = createStage(task.name, unshare(task.setup, memory), seat);
    board.join();
    if (role === 'processor') runEdgeProcessor(board, stage, place);
    else runGlobalReducer(board, stage, meter, place);
    return undefined;
  } catch (error) {
    return packError(error);
  }
}
