/** Reads and checks what belief propagation is given. Both come back as logarithms, of which the greatest is 0. */

import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import type { Context } from '../../host/algorithm.js';

const isChance = (value: unknown): value is number => typeof value === 'number' && value >= 0 && value < Infinity;

/** Only ratios matter, so any scale will do. */
function putLogarithms(numbers: readonly number[], into: Float64Array, at: number): void {
  const most = Math.log(numbers.reduce((a, b) => Math.max(a, b)));
  for (let i = 0; i < numbers.length; i++) into[at + i] = Math.log(numbers[i]) - most;
}

const statesFix = (count: number): string => (count > 1 ? `, or give ${option('states', count)}` : '');

/** `states` numbers for each vertex, by index. */
export async function loadPriors(context: Context<unknown>, given: unknown, states: number): Promise<Float64Array> {
  const priors = context.allocate('f64', context.vertexCount * states);
  if (given === undefined) {
    const effect = 'every vertex starts with all states equally likely';
    context.notice(`No priors were given, so ${effect}. ${option('priors')} sets them.`);
    return priors;
  }
  await context.scope(async () => {
    const seen = context.allocate('u8');
    await context.readRows(given, { name: 'priors' }, ({ index, values, refuse }) => {
      if (values.length !== states)
        refuse(`needs ${states} priors, and has ${values.length}. Give one for each state${statesFix(values.length)}.`);
      if (!values.every(isChance))
        refuse(`has the prior ${values.find((value) => !isChance(value))}. Give finite numbers of 0 or more.`);
      if (!values.some(Boolean)) refuse('has only priors of 0. Make at least one state possible.');
      if (seen[index]++) refuse('has priors already. Give it one row.');
      putLogarithms(values as number[], priors, index * states);
    });
  });
  return priors;
}

function couplingFault(rows: unknown[][], states: number): string | undefined {
  const odd = rows.find((row) => row.length !== states);
  if (odd || rows.length !== states) {
    const fix = rows.every((row) => row.length === rows.length) ? statesFix(rows.length) : '';
    return `is ${rows.length} by ${(odd ?? rows[0] ?? []).length}. Make it ${states} by ${states}${fix}.`;
  }
  const entry = (x: number, y: number) => `${rows[x][y]} in row ${x + 1}, column ${y + 1}`;
  for (let x = 0; x < states; x++) {
    const unfit = rows[x].findIndex((value) => !isChance(value));
    if (unfit >= 0) return `has ${entry(x, unfit)}. Give finite numbers of 0 or more.`;
    const y = rows[x].findIndex((value, y) => y < x && value !== rows[y][x]);
    if (y >= 0) return `has ${entry(y, x)}, but ${entry(x, y)}. Edges have no direction here, so make it symmetric.`;
  }
  return rows.flat().some(Boolean) ? undefined : 'has only zeros. Make at least one pair of states possible.';
}

function checkWeights({ minWeight, maxWeight }: Context<unknown>, coupling: Float64Array): void {
  const unfit = [minWeight, maxWeight].find((weight) => !Number.isFinite(weight));
  if (unfit !== undefined)
    throw new MosaicError('INPUT', `bp needs finite weights, and an edge weighs ${unfit}. Fix that weight.`);
  if (minWeight >= 0 || !coupling.includes(-Infinity)) return;
  const fault = `The coupling has a 0, which cannot be raised to the weight ${minWeight} of an edge.`;
  throw new MosaicError('INPUT', `${fault} Put a small number for it, or fix the negative weights.`);
}

/** The matrix, row by row. One number stands for the matrix with that on its diagonal, and 1 elsewhere. */
export async function loadCoupling(context: Context<unknown>, given: unknown, states: number): Promise<Float64Array> {
  const agreement = typeof given === 'number' || (typeof given === 'string' && given.trim()) ? Number(given) : NaN;
  const rows = Number.isNaN(agreement)
    ? await context.readMatrix(given, 'coupling')
    : Array.from({ length: states }, (_, x) => Array.from({ length: states }, (_, y) => (x === y ? agreement : 1)));
  const fault = couplingFault(rows, states);
  const file = typeof given === 'string' && Number.isNaN(agreement) ? ` in ${given}` : '';
  if (fault) throw new MosaicError('INPUT', `The coupling${file} ${fault}`);
  const coupling = context.allocate('f64', states * states);
  putLogarithms(rows.flat() as number[], coupling, 0);
  checkWeights(context, coupling);
  return coupling;
}
