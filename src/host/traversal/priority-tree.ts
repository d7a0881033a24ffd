/**
 * A tournament tree over the bitmap of waiting vertices, for strict order. A leaf is the lowest priority among the 32
 * vertices of a word, and any other node the lesser of its two children. It takes half a byte a vertex.
 */

export class PriorityTree {
  /** `nodes` has two places for each word of `marks`. The root is at 1. */
  constructor(
    private readonly nodes: Float64Array,
    private readonly marks: Int32Array,
    private readonly priorityOf: (vertex: number) => number,
  ) {}

  get lowest(): number {
    return this.nodes[1];
  }

  build(): void {
    const { nodes, marks } = this;
    for (let word = 0; word < marks.length; word++) nodes[marks.length + word] = this.lowestIn(word);
    for (let node = marks.length - 1; node > 0; node--) nodes[node] = Math.min(nodes[2 * node], nodes[2 * node + 1]);
  }

  /** Takes note of all changes to the vertices of a word. */
  update(word: number): void {
    const { nodes } = this;
    let lowest = this.lowestIn(word);
    for (let node = this.marks.length + word; node > 0 && nodes[node] !== lowest; node >>= 1) {
      nodes[node] = lowest;
      lowest = Math.min(lowest, nodes[node ^ 1]);
    }
  }

  /** Visits the vertices of the lowest priority, which the tree then counts as gone. */
  takeLowest(visit: (vertex: number) => void, node = 1, lowest = this.lowest): void {
    const { nodes, marks } = this;
    if (nodes[node] !== lowest) return;
    if (node < marks.length) {
      this.takeLowest(visit, 2 * node, lowest);
      this.takeLowest(visit, 2 * node + 1, lowest);
      nodes[node] = Math.min(nodes[2 * node], nodes[2 * node + 1]);
      return;
    }
    const word = node - marks.length;
    nodes[node] = Infinity;
    for (let bits = marks[word]; bits !== 0; bits &= bits - 1) {
      const vertex = 32 * word + 31 - Math.clz32(bits & -bits);
      const priority = this.priorityOf(vertex);
      if (priority === lowest) visit(vertex);
      else nodes[node] = Math.min(nodes[node], priority);
    }
  }

  private lowestIn(word: number): number {
    let lowest = Infinity;
    for (let bits = this.marks[word]; bits !== 0; bits &= bits - 1)
      lowest = Math.min(lowest, this.priorityOf(32 * word + 31 - Math.clz32(bits & -bits)));
    return lowest;
  }
}
