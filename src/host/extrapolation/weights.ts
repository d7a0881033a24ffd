/**
 * The weights of minimal polynomial extrapolation. It fits the last change by the earlier ones, in least squares. The
 * same combination of the supersteps' values, scaled to weights that sum to 1, is then nearly at rest.
 */

/** A change counts as a combination of the later ones where less than this share of its square is left. f32 leaves 1e-15. */
const DEPENDENT = 1e-13;

/**
 * A weight for each of `count` supersteps, the oldest first, from the lower triangle of their changes' inner products.
 * They are not finite where no such combination exists.
 */
export function extrapolationWeights(products: number[], count: number): number[] {
  const last = count - 1;
  const product = (i: number, j: number): number => (i < j ? product(j, i) : products[(i * (i + 1)) / 2 + j]);
  const equations = Array.from({ length: last }, (_, i) => Array.from({ length: count }, (_, j) => product(i, j)));
  // The newest changes are eliminated first, so that it is old ones that are left out as dependent.
  const used: number[] = [];
  for (let i = last - 1; i >= 0; i--) {
    const pivot = equations[i];
    if (!(pivot[i] > DEPENDENT * product(i, i))) continue;
    used.push(i);
    for (const equation of equations.slice(0, i)) {
      const factor = equation[i] / pivot[i];
      for (let j = 0; j < count; j++) equation[j] -= factor * pivot[j];
    }
  }
  const weights = new Array<number>(count).fill(0);
  weights[last] = 1;
  for (const i of used.reverse())
    weights[i] = -weights.reduce((sum, weight, j) => sum + weight * equations[i][j], 0) / equations[i][i];
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}
