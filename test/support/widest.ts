/** The widest path: a monotone program whose values rise, where those of bfs and sssp fall. */

export const widest = {
  identity: 0,
  pull: (value, weight) => Math.min(value, weight),
  reduce: (a, b) => Math.max(a, b),
  apply: (value, reduced) => Math.max(value, reduced),
};
