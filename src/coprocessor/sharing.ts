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

/** A constant list, such as a dataset's tiles, is cloned once. Each thread keeps the last few, for the phases to come. */
interface SharedList {
  sharedList: number;
  bytes: Uint8Array;
}

const KEPT_LISTS = 2;
const constantLists = new WeakSet<object>();
const sentLists = new WeakMap<object, SharedList>();
const receivedLists = new Map<number, unknown>();
let listCount = 0;

/** Promises that a list is plain data, and will not change. */
export function constantList<T>(list: T[]): T[] {
  constantLists.add(list);
  return list;
}

function shareList(list: object): SharedList {
  if (!sentLists.has(list)) {
    const plain = serialize(list);
    const bytes = new Uint8Array(new SharedArrayBuffer(plain.length));
    bytes.set(plain);
    sentLists.set(list, { sharedList: listCount++, bytes });
  }
  return sentLists.get(list) as SharedList;
}

function unshareList({ sharedList, bytes }: SharedList): unknown {
  const list = receivedLists.get(sharedList) ?? deserialize(bytes);
  receivedLists.delete(sharedList);
  receivedLists.set(sharedList, list);
  if (receivedLists.size > KEPT_LISTS) receivedLists.delete(receivedLists.keys().next().value as number);
  return list;
}

/** Copies plain objects and arrays, with whatever `replace` answers for in their place. */
function mapDeep(value: unknown, replace: (value: object) => unknown, above: object[] = []): unknown {
  if (typeof value !== 'object' || value === null || above.includes(value)) return value;
  const inner = (item: unknown) => mapDeep(item, replace, [...above, value]);
  const replaced = replace(value);
  if (replaced) return replaced;
  if (Array.isArray(value)) return value.map(inner);
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]));
}

export function share(setup: unknown, memory: WebAssembly.Memory | null): unknown {
  return mapDeep(setup, (value): SharedView | SharedList | undefined => {
    if (constantLists.has(value)) return shareList(value);
    const type = elementOf(value);
    const { buffer, byteOffset, length } = value as NumberArray;
    if (!type || !(buffer instanceof SharedArrayBuffer)) return undefined;
    const inMemory = (buffer as ArrayBufferLike) === memory?.buffer;
    return { sharedView: type, buffer: inMemory ? null : buffer, byteOffset, length };
  });
}

export function unshare(shared: unknown, memory: WebAssembly.Memory | null): unknown {
  return mapDeep(shared, (value) => {
    if ('sharedList' in value) return unshareList(value as SharedList);
    if (!('sharedView' in value)) return undefined;
    const { sharedView, buffer, byteOffset, length } = value as SharedView;
    return viewOf(sharedView, buffer ?? (memory as WebAssembly.Memory).buffer, byteOffset, length);
  });
}
