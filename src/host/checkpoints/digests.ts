/** Short texts that stand for a run's program and parameters, by which checkpoints and ranks tell runs apart. */

import { createHash } from 'node:crypto';
import { DiskArray } from '../../io/scratch/disk-array.js';
import { isIterator } from '../params/iterators.js';
import { contentsOf } from './checkpoint-file.js';

/** JSON has no NaN, no infinities and no -0. */
export const spell = (value: number): string => (Object.is(value, -0) ? '-0' : String(value));

export function digestOf(parts: Iterable<string | Uint8Array>): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex').slice(0, 32);
}

export const isArray = (value: unknown) => ArrayBuffer.isView(value) || value instanceof DiskArray;

export function describe(value: unknown): string {
  if (typeof value === 'number') return spell(value);
  if (typeof value !== 'object' || value === null) return String(value);
  if (isArray(value)) return digestOf(contentsOf(value));
  // One that lies within a parameter is the program's to read.
  if (isIterator(value)) return 'an iterator';
  const parts = Symbol.iterator in value ? [...(value as Iterable<unknown>)] : Object.entries(value);
  return digestOf([JSON.stringify(parts.map(describe))]);
}

/** Of a program's text, without what only bounds or configures a run. */
export function programDigest(program: object): string {
  const asText = (_: string, value: unknown) => (typeof value === 'object' ? value : String(value));
  return digestOf([JSON.stringify({ ...program, params: undefined, maxSupersteps: undefined }, asText)]).slice(0, 12);
}
