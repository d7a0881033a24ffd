/**
 * Finds the label that is most common among a vertex's neighbours, ties to the smallest.
 *
 * Votes are counted in a hash table of (label, votes) pairs, of which a vertex uses only as much as its degree needs.
 * `used` lists the places taken, and a place without votes is free. Votes for the vertex's own label, which are soon
 * most of them, bypass the table.
 */

import type { KernelSource } from '../../kernel/text/kernel.js';

const GOLDEN = 0x9e3779b1 | 0;

/** The places in `ballot`, where a hub's count stands between two of its blocks. */
export const USED = 0;
const OWN_VOTES = 1;
export const BEST = 2;
export const MOST = 3;

const beats = (votes: string, most: string, best: string) =>
  `${votes} > ${most} || (${votes} === ${most} && label < ${best})`;

const GATHER = 'for (let p = 0; p < edgeCount; p++) seen[p] = labels[targets[at + p]];';

const BLOCK = { at: 'int', edgeCount: 'int', labels: 'u32' } as const;

/** With `weighted`, an edge has as many votes as it weighs. */
export function voteKernel(weighted: boolean): KernelSource {
  const weight = weighted ? 'weights[at + p]' : '1';
  const tally = (end: string) => `
    for (const mask = -1 >>> shift << 1; p < ${end}; p++) {
      const label = seen[p];
      if (label === own) { ownVotes += ${weight}; continue; }
      let place = Math.imul(label, ${GOLDEN}) >>> shift << 1;
      while (table[place + 1] !== 0 && table[place] !== label) place = (place + 2) & mask;
      used[usedCount] = place;
      usedCount += table[place + 1] === 0;
      table[place] = label;
      table[place + 1] += ${weight};
    }`;
  const elect = `
    let best = own, most = ownVotes;
    for (let k = 0; k < usedCount; k++) {
      const place = used[k], label = table[place], votes = table[place + 1];
      table[place + 1] = 0;
      if (${beats('votes', 'most', 'best')}) { best = label; most = votes; }
    }`;

  return {
    loops: {
      // A block of whole vertices. It returns how many change their label.
      voteBlock: {
        params: { first: 'int', count: 'int', ...BLOCK, next: 'u32' },
        body: `${GATHER}
          let changed = 0;
          for (let v = first, p = 0; v < first + count; v++) {
            const own = labels[v], end = p + degrees[v], shift = Math.clz32(degrees[v] | 1) - 2;
            let usedCount = 0, ownVotes = 0;
            ${tally('end')}
            ${elect}
            next[v] = best;
            changed += best !== own;
          }
          return changed;`,
      },
      tallyHub: {
        params: { own: 'int', shift: 'int', ...BLOCK },
        body: `${GATHER}
          let p = 0, usedCount = ballot[${USED}], ownVotes = ballot[${OWN_VOTES}];
          ${tally('edgeCount')}
          ballot[${USED}] = usedCount;
          ballot[${OWN_VOTES}] = ownVotes;`,
      },
      electHub: {
        params: { own: 'int' },
        body: `const usedCount = ballot[${USED}], ownVotes = ballot[${OWN_VOTES}];
          ${elect}
          ballot[${USED}] = 0;
          ballot[${OWN_VOTES}] = 0;
          return best;`,
      },
      // For a hub with more labels around it than a table holds, `votes` has a place for every label.
      tallyAll: {
        params: { ...BLOCK, votes: 'u32' },
        body: `for (let p = 0; p < edgeCount; p++) votes[labels[targets[at + p]]] += ${weight};`,
      },
      // A second look at the same edges reads the votes, and clears them.
      electAll: {
        params: { ...BLOCK, votes: 'u32' },
        body: `for (let p = 0; p < edgeCount; p++) {
          const label = labels[targets[at + p]], count = votes[label];
          votes[label] = 0;
          if (${beats('count', `ballot[${MOST}]`, `ballot[${BEST}]`)}) { ballot[${BEST}] = label; ballot[${MOST}] = count; }
        }`,
      },
    },
    functions: {},
    arrays: {
      degrees: { element: 'u32' },
      targets: { element: 'u32' },
      weights: { element: 'u8' },
      seen: { element: 'i32' },
      table: { element: 'i32' },
      used: { element: 'i32' },
      ballot: { element: 'i32' },
    },
    standIns: {},
  };
}
