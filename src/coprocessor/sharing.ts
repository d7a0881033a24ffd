/**
 * Sends shared arrays to other threads as a buffer and numbers. Cloned as it is, a view far into a large buffer can
 * arrive at the wrong offset, and one in the WebAssembly memory would no longer be known to lie there.
 */

import { deserialize, serialize } from 'node:v8';
import { type ElementType, elementOf, type NumberArray, viewOf } from '../base/arrays.js';

interface SharedView {
  sharedView: ElementType;
  /** Null for the WebAssembly memory. */
  buffer: ArrayBufferLike | null;
  byteOffset: number;
  length: number;
}

/**
 * Constant data, such as a kernel's source, is serialized once for all threads. Each keeps the last
 * few, for the phases to come.
 */
interface SharedData {
  sharedData: number;
  bytes: Uint8Array;
}

const KEPT_DATA = 8;
const constants = new WeakMap<object, SharedData | null>();
const received = new Map<number, unknown>();
let dataCount = 0;

/** Promises that a value is plain data, and will not change. */
export function constantData<T extends object>(value: T): T {
  if (!constants.has(value)) constants.set(value, null);
  return value;
}

function shareData(value: object): SharedData {
  const plain = serialize(value);
  const shared = { sharedData: dataCount++, bytes: new Uint8Array(new SharedArrayBuffer(plain.length)) };
  shared.bytes.set(plain);
  constants.set(value, shared);
  return shared;
}

function unshareData({ sharedData, bytes }: SharedData): unknown {
  const value = received.get(sharedData) ?? deserialize(bytes);
  received.delete(sharedData);
  received.set(sharedData, value);
  if (received.size > KEPT_DATA) received.delete(received.keys().next().value as number);
  return value;
}

/** Copies plain objects and arrays, with whatever `replace` answers for in their place. */
function mapDeep(value: unknown, replace: (value: object) => unknown, above = new Set<object>()): unknown {
  if (typeof value !== 'object' || value === null || above.has(value)) return value;
  const replaced = replace(value);
  if (replaced) return replaced;
  if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) return value;
  const copy = (Array.isArray(value) ? [...value] : { ...value }) as Record<string, unknown>;
  above.add(value);
  for (const key of Object.keys(copy)) copy[key] = mapDeep(copy[key], replace, above);
  above.delete(value);
  return copy;
}

export function share(setup: unknown, memory: WebAssembly.Memory | null): unknown {
  return mapDeep(setup, (value): SharedView | SharedData | undefined => {
    if (constants.has(value)) return constants.get(value) ?? shareData(value);
    const type = elementOf(value);
    const { buffer, byteOffset, length } = value as NumberArray;
    if (!type || !(buffer instanceof SharedArrayBuffer)) return undefined;
    const inMemory = (buffer as ArrayBufferLike) === memory?.buffer;
    return { sharedView: type, buffer: inMemory ? null : buffer, byteOffset, length };
  });
}

export function unshare(shared: unknown, memory: WebAssembly.Memory | null): unknown {
  return mapDeep(shared, (value) => {
    if ('sharedData' in value) return unshareData(value as SharedData);
    if (!('sharedView' in value)) return undefined;
    const { sharedView, buffer, byteOffset, length } = value as SharedView;
    return viewOf(sharedView, buffer ?? (memory as WebAssembly.Memory).buffer, byteOffset, length);
  });
}
