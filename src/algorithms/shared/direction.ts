/** The parameter `direction`. An algorithm is written along the edges, and runs on the view in which they point that way. */

import type { Context, Needs } from '../../host/algorithm.js';
import type { GraphFacts } from '../../host/facts.js';
import type { AnyView, Program } from '../../program/program.js';

export const DIRECTION = {
  type: 'string',
  builtInChoices: ['out', 'in', 'both'],
  default: 'out',
  description: 'follow the edges forwards, backwards or either way',
} as const;

export type Directed = { direction: string };

/** The graph whose out-edges are those to follow. */
export function viewFollowed({ direction }: Directed, { undirected }: GraphFacts): AnyView {
  if (undirected) return 'stored';
  return direction === 'in' ? 'reverse' : direction === 'both' ? 'symmetric' : 'stored';
}

/** A program that names a view of its own keeps it. */
const onView = (program: Program, view: AnyView): Program =>
  view === 'stored' || program.view ? program : ({ ...program, view } as Program);

/** The needs of an algorithm that runs in a `following` context. */
export function needsFollowing(params: Directed, graph: GraphFacts, needs: Needs): Needs {
  const view = viewFollowed(params, graph);
  const move = (way: Needs): Needs =>
    way.phases ? { ...way, phases: way.phases.map(([program, given]) => [onView(program, view), given]) } : way;
  return { ...move(needs), paged: needs.paged?.map(move) };
}

/** A context whose programs follow the edges in the run's direction. */
export function following<P extends Directed>(context: Context<P>): Context<P> {
  const view = viewFollowed(context.params, context);
  if (view === 'stored') return context;
  const runPaged: Context['runPaged'] = (program, options) => context.runPaged(onView(program, view), options);
  const undirected = view === 'symmetric';
  // Some members are getters, which a copy would call.
  return Object.assign(Object.create(context), { run: runPaged, runPaged, undirected });
}
