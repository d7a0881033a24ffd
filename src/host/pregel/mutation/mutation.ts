/** The parts of a Pregel run that change edges. They are loaded only for a program that `mutates`. */

import type { PregelProgram } from '../../../program/pregel.js';
import type { Dataset } from '../../../tiles/dataset.js';
import type { Execution } from '../../execution.js';
import type { Columns } from '../columns.js';
import { Requests } from './requests.js';
import { Rewriter } from './rewriter.js';
import { Topology } from './topology.js';

export class Mutation {
  readonly requests: Requests;
  readonly topology: Topology;
  /** Makes the changes that have been requested. */
  readonly apply: () => Promise<void>;

  constructor(execution: Execution, program: PregelProgram, view: Dataset, degrees: Uint32Array, columns: Columns) {
    this.requests = new Requests(execution, view.manifest);
    this.topology = new Topology(execution, degrees, columns.inDegrees());
    const rewriter = new Rewriter(this.topology, this.requests, program.view);
    this.apply = () => rewriter.applyAll(execution.clock);
  }
}
