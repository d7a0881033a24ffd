/** Named sets of vertices that do not overlap, as a user gives them. */

import { plural } from '../../base/counts.js';
import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import type { Context } from '../../host/algorithm.js';
import { showId } from '../../host/vertices.js';

export interface Sets {
  /** By index, a place in `names`; past its end for a vertex in no set. */
  setOf: Uint32Array;
  /** In the order in which they first appear. */
  names: string[];
}

const NONE = 2 ** 32 - 1;

/** What a Map can hold. */
const MAX_SETS = 2 ** 24;

/** A set's entry in the Map, its name's header, and its row of a result. */
const SET_BYTES = 160;

/** Ids that are text go by their places among the sorted ids. */
async function byParity(context: Context<unknown>, setOf: Uint32Array): Promise<string[]> {
  context.notice(`No sets were given, so they are the even and the odd ids. ${option('sets')} names others.`);
  const ids = context.ids();
  await context.scope(async () => setOf.set(context.column('order')));
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++) {
      const id = ids.kind === 'string' ? setOf[index] : ids.idAt(setOf[index]);
      setOf[index] = typeof id === 'bigint' ? Number(id & 1n) : Number(id) & 1;
    }
  });
  return setOf.length > 0 ? ['even', 'odd'] : [];
}

/** The number of names is not known beforehand, so each one's memory is borrowed from the budget as it comes. */
export async function loadSets(
  context: Context<unknown>,
  given: unknown,
  borrow: (bytes: number) => boolean,
): Promise<Sets> {
  const setOf = context.allocate('u32').fill(NONE);
  if (given === undefined) return { setOf, names: await byParity(context, setOf) };
  const places = new Map<string, number>();
  const names: string[] = [];
  await context.readRows(given, { name: 'sets', text: true }, ({ index, values, refuse }) => {
    if (values.length > 1) refuse(`has ${values.length} values. Give an id and the name of one set.`);
    // A plain list of ids is one set.
    const [value = 'set'] = values;
    if (value === '' || value === null) return;
    if (typeof value === 'object' || typeof value === 'function')
      refuse('has no name for its set. Give text or a number.');
    const name = String(value);
    let place = places.get(name);
    if (place === undefined) {
      if (names.length === MAX_SETS)
        throw new MosaicError('LIMIT', `There are over ${MAX_SETS} sets. Give fewer in a run.`);
      if (!borrow(SET_BYTES + 2 * name.length)) {
        const fault = `The memory budget holds only the first ${plural(names.length, 'set')}, at ${SET_BYTES} bytes or more each.`;
        throw new MosaicError('LIMIT', `${fault} Raise ${option('memory')}, or give fewer in a run.`);
      }
      place = names.push(name) - 1;
      places.set(name, place);
    }
    if (setOf[index] !== NONE && setOf[index] !== place)
      refuse(`is in both ${showId(names[setOf[index]])} and ${showId(name)}. Give sets that overlap in separate runs.`);
    setOf[index] = place;
  });
  return { setOf, names };
}
