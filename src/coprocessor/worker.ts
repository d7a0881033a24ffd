/** A worker thread. Its one task lasts for a whole phase of a run, as an edge processor or as a global reducer. */

import { type PackedError, packError } from '../base/errors.js';
import { Board, type BoardPlan } from './board.js';
import { unshare } from './sharing.js';
import { runEdgeProcessor, runGlobalReducer, type StageFactory } from './stage.js';

export interface Task {
  /** The module of the stage, as `coprocessor/pull-stage`. */
  module: string;
  setup: unknown;
  memory: WebAssembly.Memory | null;
  plan: BoardPlan;
  board: SharedArrayBuffer;
  role: 'processor' | 'reducer';
  /** Its place among those of its role. */
  place: number;
}

export default async function work(task: Task): Promise<PackedError | undefined> {
  const { plan, memory, role, place } = task;
  const board = new Board(plan, task.board);
  if (board.stopped) return undefined;
  try {
    const { createStage }: { createStage: StageFactory<unknown> } = await import(`../${task.module}.js`);
    const meter = board.meters[role === 'processor' ? place : plan.processorCount + place];
    const seat = { processor: role === 'processor' ? place : 0, reducerCount: plan.reducerCount, memory, meter };
    const stage = await createStage(unshare(task.setup, memory), seat);
    board.join();
    if (role === 'processor') runEdgeProcessor(board, stage, place);
    else runGlobalReducer(board, stage, meter, place);
    return undefined;
  } catch (error) {
    return packError(error);
  }
}
