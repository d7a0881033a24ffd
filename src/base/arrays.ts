/** The types of number that arrays of vertex state, and the arrays that kernels see, can hold. */

export const ARRAYS = {
  u8: Uint8Array,
  u16: Uint16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Float32Array,
  f64: Float64Array,
} as const;

export type ElementType = keyof typeof ARRAYS;

export interface ArrayTypes {
  u8: Uint8Array;
  u16: Uint16Array;
  u32: Uint32Array;
  i32: Int32Array;
  f32: Float32Array;
  f64: Float64Array;
}

export type NumberArray = ArrayTypes[ElementType];

export const bytesOf = (type: ElementType): number => ARRAYS[type].BYTES_PER_ELEMENT;

/** The type of an array's elements, or undefined for anything that is not such an array. */
export function elementOf(value: unknown): ElementType | undefined {
  if (!ArrayBuffer.isView(value)) return undefined;
  return (Object.keys(ARRAYS) as ElementType[]).find((type) => value instanceof ARRAYS[type]);
}

export function viewOf<T extends ElementType>(
  type: T,
  buffer: ArrayBufferLike,
  byteOffset: number,
  length: number,
): ArrayTypes[T] {
  return new ARRAYS[type](buffer as ArrayBuffer, byteOffset, length) as ArrayTypes[T];
}

/** Zeros that other threads can be given. */
export const sharedArray = <T extends ElementType>(type: T, length: number): ArrayTypes[T] =>
  viewOf(type, new SharedArrayBuffer(length * bytesOf(type)), 0, length);

/** What a number becomes in an array of this type. */
export const storedAs = (type: ElementType, value: number): number => ARRAYS[type].of(value)[0];

export const dataViewOf = (array: ArrayBufferView) => new DataView(array.buffer, array.byteOffset, array.byteLength);

/** The same memory, and no copy. */
export const bufferOf = (array: ArrayBufferView): Buffer =>
  Buffer.from(array.buffer, array.byteOffset, array.byteLength);

/**
 * Copies to the start of an array that does not overlap. On shared memory `set` moves a word or even a byte at a time, and
 * takes 4 to 16 times as long.
 */
export function copyInto(to: ArrayBufferView, from: ArrayBufferView): void {
  if (from.byteLength > 0) bufferOf(to).fill(bufferOf(from), 0, from.byteLength);
}

/**
 * Runs a long loop that a process runs only once. V8 optimises a function that is called often sooner and better than one
 * that it must replace in the middle of a loop.
 */
export function inSlices(length: number, loop: (from: number, to: number) => void, slice = 1024): void {
  for (let from = 0; from < length; from += slice) loop(from, Math.min(length, from + slice));
}
