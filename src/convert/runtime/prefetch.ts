/**
 * JavaScript cannot prefetch, but a tight loop of independent loads has the same effect: its cache misses overlap,
 * where those of a loop that branches on what it loads come one after another.
 */

/** How many entries are brought into cache before any of them is used. */
export const LOOKAHEAD = 256;

/** Replaces each of the first `count` places with the word at that place. It may do so for up to three more. */
export function gather(words: Int32Array, places: Uint32Array, count: number): void {
  places.fill(0, count, count + 3);
  for (let i = 0; i < count; i += 4) {
    const a = words[places[i]];
    const b = words[places[i + 1]];
    const c = words[places[i + 2]];
    const d = words[places[i + 3]];
    places[i] = a;
    places[i + 1] = b;
    places[i + 2] = c;
    places[i + 3] = d;
  }
}
