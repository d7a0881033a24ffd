import type { Clock } from '../../base/clock.js';
import type { TraversalOptions } from '../../coprocessor/traversal/environment.js';
import type { Lane, SharedArrays, TraversalSetup } from '../../coprocessor/traversal/kernel.js';
import type { Dispatcher } from '../threads/dispatcher.js';
import type { Buckets } from './buckets.js';
import type { Stages } from './stages.js';

/** What the host's parts of a traversal work on. */
export interface Core {
  options: TraversalOptions;
  setup: TraversalSetup;
  /** `nodes` are for the tree of strict order. */
  arrays: SharedArrays & { nodes: Float64Array };
  /** The main thread's lane, for each pass. It can call the program's closures. */
  own: Lane[];
  stages: Stages;
  buckets: Buckets;
  dispatcher: Dispatcher;
  clock: Clock;
}
