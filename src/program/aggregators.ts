/** How each kind of aggregator starts, and how it takes in a number. The folds are compiled into kernels too. */
export const AGGREGATORS = {
  sum: { identity: 0, fold: (total: number, share: number) => total + share },
  min: { identity: Infinity, fold: (total: number, share: number) => Math.min(total, share) },
  max: { identity: -Infinity, fold: (total: number, share: number) => Math.max(total, share) },
};

export type AggregatorKind = keyof typeof AGGREGATORS;
