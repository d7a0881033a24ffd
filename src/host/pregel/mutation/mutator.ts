/** Checks what a program passes to `addEdge` and `removeEdge`, and files its requests. */

import { MosaicError } from '../../../base/errors.js';
import { type EdgeChanges, isBelow, show, WHERE_INDEXES_ARE } from '../cursor.js';
import type { Requests } from './requests.js';

export class Mutator implements EdgeChanges {
  /** True while vertices compute. */
  isOpen = false;

  /** A program that does not mutate has no `requests`. */
  constructor(
    private readonly vertexCount: number,
    private readonly requests?: Requests,
  ) {}

  add(source: number, target: number, weight = 1): void {
    const requests = this.checked('addEdge', source, target);
    if (typeof weight !== 'number' || Number.isNaN(weight))
      throw new MosaicError('PROGRAM', `addEdge is given the weight ${show(weight)}. Give a number, or none for 1.`);
    requests.add(source, target, weight);
  }

  remove(source: number, target: number): void {
    this.checked('removeEdge', source, target).remove(source, target);
  }

  private checked(method: string, source: number, target: number): Requests {
    const { requests, vertexCount } = this;
    if (requests && this.isOpen && isBelow(source, vertexCount) && isBelow(target, vertexCount)) return requests;
    if (!requests) throw new MosaicError('PROGRAM', `A program that calls ${method} must declare "mutates: true".`);
    if (!this.isOpen) throw new MosaicError('PROGRAM', `${method} can be called only in "compute".`);
    const fault = `${method} is given ${show(isBelow(source, vertexCount) ? target : source)}`;
    throw new MosaicError('PROGRAM', `${fault}, which is no index of a vertex. ${WHERE_INDEXES_ARE}`);
  }
}
