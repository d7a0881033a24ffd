/** A set of vertices that is listed in ascending order, at a cost that follows its size: a bitmap under a coarser one. */

import type { Arena } from '../memory/arena.js';

export const GROUP_VERTICES = 1024;

/** Kernels take this as a helper. */
export function addToSet({ words, groups }: Pick<VertexSet, 'words' | 'groups'>, vertex: number): void {
  words[vertex >>> 5] |= 1 << vertex;
  groups[vertex >>> 10] = 1;
}

export class VertexSet {
  readonly words: Int32Array;
  /** For each 32 words, whether any is set. */
  readonly groups: Uint8Array;

  constructor(arena: Arena, vertexCount: number) {
    this.groups = arena.state('u8', Math.ceil(vertexCount / GROUP_VERTICES)).fill(0);
    this.words = arena.state('i32', 32 * this.groups.length).fill(0);
  }

  get isEmpty(): boolean {
    return !this.groups.includes(1);
  }

  add(vertex: number): void {
    addToSet(this, vertex);
  }

  /** Writes the members into `into`, and returns that part of it. */
  list(into: Uint32Array): Uint32Array {
    const { words, groups } = this;
    let count = 0;
    for (let group = groups.indexOf(1); group >= 0; group = groups.indexOf(1, group + 1)) {
      for (let word = 32 * group; word < 32 * group + 32; word++) {
        for (let bits = words[word]; bits !== 0; bits &= bits - 1)
          into[count++] = 32 * word + 31 - Math.clz32(bits & -bits);
      }
    }
    return into.subarray(0, count);
  }

  clear(): void {
    const { words, groups } = this;
    for (let group = groups.indexOf(1); group >= 0; group = groups.indexOf(1, group + 1)) {
      groups[group] = 0;
      for (let word = 32 * group; word < 32 * group + 32; word++) words[word] = 0;
    }
  }
}
