/** The warnings that several algorithms give of what a run leaves unused. */

import { option } from '../../base/option-names.js';
import type { Request } from '../../host/algorithm.js';

/** For an algorithm that takes `weighted`. Who says `weighted: false` knows that the weights go unused. */
export function ignoredWeights(name: string, { given, params, graph }: Request<{ weighted: boolean }>): string[] {
  if (params.weighted && !graph.weighted) {
    const fix = `To read weights, convert it with ${option('columns')} naming their column.`;
    return [`${option('weighted')} has no effect, as the graph has no weights. ${fix}`];
  }
  if (given.weighted !== undefined || !graph.weighted || graph.edgeCount === 0) return [];
  const fix = `Give ${option('weighted', true)} to use them, or ${option('weighted', false)} to say that this is meant.`;
  return [`The graph has weights, which ${name} ignores by default. ${fix}`];
}

/** For parameters that only an estimate has. `asked` is the option that asks for one, where this run has not. */
export const ignoredByExact = (
  { given }: Request<unknown>,
  names: string[],
  exact: string,
  asked: string | false,
): string[] =>
  names
    .filter((name) => asked && given[name] !== undefined)
    .map((name) => `${option(name)} has no effect on ${exact}. It is for ${asked}.`);

/** For an algorithm whose `iterations` are exact. */
export function ignoredTolerance({ given, params, iterations }: Request<{ tolerance: number }>): string[] {
  if (given.tolerance === undefined || params.tolerance === 0 || iterations === undefined) return [];
  const fault = `${option('tolerance')} does not end a run with ${option('iterations')}, which does exactly that many supersteps.`;
  return [`${fault} Give only one of them.`];
}
