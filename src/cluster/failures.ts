/** How one rank's error reaches the others. */

import { inspect } from 'node:util';
import { type ErrorCode, MosaicError } from '../base/errors.js';

/** An error as plain data. */
export interface Failure {
  name: string;
  message: string;
  stack?: string;
  code?: unknown;
}

/** What every rank throws where one has failed. Its `cause` is that rank's error, or on the others a copy of it. */
export type RankError = MosaicError & { rank: number };

export const isRankError = (error: unknown): error is RankError => error instanceof MosaicError && 'rank' in error;

export function failureOf(error: unknown): Failure {
  if (!(error instanceof Error)) return { name: 'Error', message: inspect(error) };
  const { name, message, stack, code } = error as Error & Failure;
  return { name, message, stack, code: typeof code === 'string' ? code : undefined };
}

export const errorOf = (failure: Failure): Error => Object.assign(new Error(failure.message), failure);

export function rankError(rank: number, cause: unknown): RankError {
  const [code, message]: [ErrorCode, string] =
    cause instanceof MosaicError ? [cause.code, cause.message] : ['PROGRAM', String(errorOf(failureOf(cause)))];
  return Object.assign(new MosaicError(code, `Rank ${rank}: ${message}`, { cause }), { rank });
}
