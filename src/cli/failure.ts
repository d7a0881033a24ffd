/** Turns whatever was thrown into one message and an exit code. */

import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { debuglog, inspect } from 'node:util';
import { CommanderError } from 'commander';
import { MosaicError } from '../base/errors.js';

interface Failure {
  /** Absent where there is nothing more to print, as after `--help`. */
  message?: string;
  exitCode: number;
}

const debug = debuglog('mosaic');

const OWN_FOLDER = fileURLToPath(new URL('..', import.meta.url));

/** The innermost place in a stack that is in a user's file. */
function placeOf({ stack = '' }: Error): string | undefined {
  for (const [, file, line] of stack.matchAll(/^\s+at (?:async )?(?:[^(\n]* \()?(.+?)(?:\?[^:]*)?:(\d+):\d+\)?$/gm)) {
    const path = file.startsWith('file:') ? fileURLToPath(file) : file;
    if (!isAbsolute(path) || path.startsWith(OWN_FOLDER) || path.includes('node_modules')) continue;
    const near = relative('.', path);
    return `${near.startsWith('..') ? path : near}, line ${line}`;
  }
  return undefined;
}

function usageFailure({ code, exitCode, message }: CommanderError, args: string[]): Failure {
  if (exitCode === 0) return { exitCode };
  if (code === 'commander.help') return { exitCode: 2 };
  const [, cause, guess] = /^(?:error: )?(.*?)\.?(?:\n\((Did you mean .*)\))?$/s.exec(message) as RegExpExecArray;
  const words = args.slice(0, code === 'commander.unknownCommand' ? 0 : args[0] === 'run' ? 2 : 1);
  const help = ['mosaic', ...words.filter((word) => !word.startsWith('-')), '--help'].join(' ');
  const advice = guess ?? (code === 'commander.invalidArgument' ? '' : `See ${help}.`);
  return { message: `${cause[0].toUpperCase()}${cause.slice(1)}. ${advice}`.trimEnd(), exitCode: 2 };
}

/** `program` is the path of the user's program, if one was named. */
export function describeFailure(error: unknown, args: string[], program: string | undefined): Failure {
  debug('%O', error);
  if (error instanceof CommanderError) return usageFailure(error, args);
  if (error instanceof MosaicError) {
    const { code } = error;
    const message = code === 'PROGRAM' && program ? `${program}: ${error.message}` : error.message;
    return { message, exitCode: code === 'USAGE' ? 2 : 1 };
  }
  if (program === undefined)
    return { message: `An unexpected failure: ${error}. NODE_DEBUG=mosaic shows where it happened.`, exitCode: 1 };
  const place = error instanceof Error ? placeOf(error) : undefined;
  const thrown = error instanceof Error ? error : inspect(error);
  return { message: `${place ?? program}: the program threw ${thrown}`, exitCode: 1 };
}
