/** The bits of a 32-bit word. Kernels can use these. */

export function countBits(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = ((pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333)) | 0;
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);

export const wordsFor = (bitCount: number): number => Math.ceil(bitCount / 32);

export const hasBit = (bits: Int32Array, at: number): boolean => (bits[at >>> 5] & (1 << at)) !== 0;

export function setBit(bits: Int32Array, at: number): void {
  bits[at >>> 5] |= 1 << at;
}
