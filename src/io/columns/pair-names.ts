/** The names in a header that belong together as the two ends of an edge. */

import { isIdName, isWeightName, normalizeName, wordsOf } from './names.js';

type Ends = [source: number, target: number];

/** Patterns for a source and its target. What they capture must be the same in both names. */
type NamePair = [RegExp, RegExp];

/** Each match, with the `rest` that its two names share. */
function findPairs(pairs: readonly NamePair[], names: readonly string[]): { ends: Ends; rest: string }[] {
  const restOf = (pattern: RegExp, name: string) => pattern.exec(name)?.slice(1).join(' ');
  return pairs.flatMap(([sourceName, targetName]) =>
    names.flatMap((name, source) => {
      const rest = restOf(sourceName, name);
      if (rest === undefined) return [];
      const target = names.findIndex((other, i) => i !== source && restOf(targetName, other) === rest);
      return target < 0 ? [] : [{ ends: [source, target] as Ends, rest: rest.trim() }];
    }),
  );
}

const NEO4J_ENDS: NamePair = [/:START_ID(?:\(.*\))?$/i, /:END_ID(?:\(.*\))?$/i];

/** The surest pairs come first. */
const END_NAMES: NamePair[] = [
  [/^(?:source|src)((?:node|vertex)?(?:id)?)$/, /^(?:target|tgt|trg|dst|dest|destination)((?:node|vertex)?(?:id)?)$/],
  [/^from((?:node|vertex)?(?:id)?)$/, /^to((?:node|vertex)?(?:id)?)$/],
  [/^(?:source|src|from|origin)(name|)$/, /^(?:target|dst|dest|destination|to)(name|)$/],
  [/^start(node|vertex|id|nodeid)$/, /^end(node|vertex|id|nodeid)$/],
  [/^(node|vertex|id)[1a]$/, /^(node|vertex|id)[2b]$/],
];

/** The columns whose names can only mean a source and a target. */
export function findEnds(names: readonly string[]): Ends | undefined {
  // Most rows that are asked about are numbers, which spares them all the patterns.
  if (!/[^\d.]/.test(names.join(''))) return undefined;
  return (findPairs([NEO4J_ENDS], names)[0] ?? findPairs(END_NAMES, names.map(normalizeName))[0])?.ends;
}

export const namesSource = (name: string): boolean => END_NAMES[0][0].test(normalizeName(name));
export const namesTarget = (name: string): boolean => END_NAMES[0][1].test(normalizeName(name));

/** Names that differ only in these words, as `from_address` and `to_address` do. */
const differingIn = ([source, target]: string[]): NamePair => [
  new RegExp(`^(.* |)(?:${source})( .*|)$`),
  new RegExp(`^(.* |)(?:${target})( .*|)$`),
];

const DIRECTED_NAMES: NamePair[] = [
  ...[
    ['source|src|from|origin|orig|sender', 'target|tgt|dst|dest|destination|to|receiver|recipient'],
    ['prev|previous', 'curr|current|next'],
    ['caller', 'callee'],
    ['payer', 'payee'],
    ['citing', 'cited'],
    ['follower', 'followee|followed'],
    ['exporter', 'importer'],
    ['package|dependent', 'dependency|depends on'],
  ].map(differingIn),
  [/^src(\w+)$/, /^dst(\w+)$/],
];

const PAIRED_NAMES: NamePair[] = [
  ...[
    ['start', 'end'],
    ['subject', 'object'],
    ['head', 'tail'],
    ['parent', 'child'],
    ['manager|boss|supervisor', 'employee|subordinate'],
    ['buyer', 'seller'],
    ['lender', 'borrower'],
    ['row', 'col|column'],
  ].map(differingIn),
  [/^u$/, /^v$/],
  [/^i$/, /^j$/],
  [/^[hs]$/, /^t$/],
];

const NUMBERED_NAMES: NamePair[] = [[/^(.+) (?:1|a)( .*|)$/, /^(.+) (?:2|b)( .*|)$/]];

const VERTEX_WORD =
  /^$|(?:^| )(?:id|name|addr(?:ess)?|account|acct|user|person|node|vertex|ip|host|email|url|page|station|airport|gene|protein)$/;

export interface NamedPair {
  /** In the order of the file, unless the names give a direction. */
  ends: Ends;
  /** As in `sender,receiver`, in `parent,child`, or in `user1,user2`. The last is weak: `tag1,tag2` may describe an edge. */
  sign: 'directed' | 'paired' | 'numbered';
  /** True of `sender` and `src_ip`, and false of `sender_country` and `src_port`, which may describe an end. */
  namesVertices: boolean;
}

export function findNamedPairs(names: readonly string[]): NamedPair[] {
  const words = names.map(wordsOf);
  const signs = { directed: DIRECTED_NAMES, paired: PAIRED_NAMES, numbered: NUMBERED_NAMES };
  return (['directed', 'paired', 'numbered'] as const).flatMap((sign) =>
    findPairs(signs[sign], words).map(({ ends, rest }) => ({
      ends: sign === 'directed' ? ends : ends.sort((a, b) => a - b),
      sign,
      namesVertices: VERTEX_WORD.test(rest),
    })),
  );
}

/** Whether a first row has the names of two ends or of a weight. In a row of two words, `head` or `weight` may be a vertex. */
export function isHeaderOfEdges(names: readonly string[]): boolean {
  const roomy = names.length > 2 && names.every((name) => name.length !== 1);
  const pairs = findNamedPairs(names);
  const paired = pairs.length > 1 || pairs.some(({ sign }) => sign === 'directed' || (sign === 'paired' && roomy));
  const weighted = names.slice(names.some((name) => namesSource(name) || namesTarget(name)) ? 0 : 2).some(isWeightName);
  return paired || weighted || names.filter(isIdName).length >= 2;
}
