/**
 * Betweenness by Brandes's method: for each vertex, the sum over all pairs of other vertices of the share of their shortest
 * paths that pass through it. Paths go by hops, loops and repeats change nothing, and an undirected pair counts once.
 *
 * Two passes over what each source reaches, which up to 16 sources share.
 */

import { plural } from '../base/counts.js';
import { option } from '../base/option-names.js';
import { defineBuiltIn } from '../host/algorithm.js';
import { topSummary } from '../host/results/summaries.js';
import { type Searches, searchFrom, searchNeeds, warnIfLong } from './searches/searches.js';
import { SEED } from './shared/fields.js';
import { ignoredByExact } from './shared/ignored.js';

const searchesOf = ({ samples, seed }: { samples?: number; seed: number }): Searches => ({
  countsPaths: true,
  sample: samples === undefined ? undefined : { size: samples, seed },
});

export const betweenness = defineBuiltIn({
  name: 'betweenness',
  description: 'count the shortest paths through each vertex',
  params: {
    samples: { type: 'integer', min: 1, description: 'estimate it from this many random sources' },
    seed: SEED,
  },
  needs: (params, graph) => searchNeeds(searchesOf(params), graph),
  ignored: (request) =>
    ignoredByExact(request, ['seed'], 'exact betweenness', request.params.samples === undefined && option('samples')),
  async run(context) {
    const searches = searchesOf(context.params);
    if (!searches.sample) warnIfLong(context, 'betweenness', searches, `${option('samples', 256)} estimates it.`);
    const { totals, count, population } = await searchFrom(context, searches);
    const scale = (count < population ? population / count : 1) / (context.undirected ? 2 : 1);
    await context.update(totals, (part) => {
      for (let i = 0; i < part.length; i++) part[i] *= scale;
    });
    return {
      columns: [{ name: 'betweenness', values: totals }],
      facts: { sources: count, ...(count < population && { approximate: true }) },
    };
  },
  summarize(result, top) {
    const { approximate, sources } = result.facts;
    return topSummary(result, top, approximate ? [`Estimated from ${plural(sources as number, 'source')}.`] : []);
  },
});
