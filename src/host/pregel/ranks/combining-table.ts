/** Combines messages to other ranks' vertices before they travel. Each target has one place, and a rival for it sends it off. */

type Combine = (a: number, b: number) => number;

/** It does not follow the memory, as the bits of a sum would then too. */
const placesFor = (vertexCount: number): number => 2 ** Math.min(19, Math.ceil(Math.log2(vertexCount + 1)));

export const tableBytes = (vertexCount: number): number => 16 * placesFor(vertexCount);

export class CombiningTable {
  /** By place: its target plus one, or 0. */
  private readonly keys: Uint32Array;
  private readonly messages: Float64Array;
  private readonly used: Uint32Array;
  private usedCount = 0;

  constructor(
    vertexCount: number,
    private readonly combine: Combine,
    private readonly send: (target: number, message: number) => void,
  ) {
    const places = placesFor(vertexCount);
    [this.keys, this.messages, this.used] = [
      new Uint32Array(places),
      new Float64Array(places),
      new Uint32Array(places),
    ];
  }

  add(target: number, message: number): void {
    const { keys, messages } = this;
    const place = target & (keys.length - 1);
    if (keys[place] === target + 1) {
      messages[place] = this.combine(messages[place], message);
      return;
    }
    if (keys[place] === 0) this.used[this.usedCount++] = place;
    else this.send(keys[place] - 1, messages[place]);
    keys[place] = target + 1;
    messages[place] = message;
  }

  flush(): void {
    const { keys, messages } = this;
    for (const place of this.used.subarray(0, this.usedCount)) {
      this.send(keys[place] - 1, messages[place]);
      keys[place] = 0;
    }
    this.usedCount = 0;
  }
}
