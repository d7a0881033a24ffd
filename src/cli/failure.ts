/** Turns whatever was thrown into one message and an exit code. */

import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { debuglog } from 'node:util';
import { CommanderError } from 'commander';

export interface Failure {
  /** Absent where all has been said, as after `--help`. */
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

function usageFailure({ code, exitCode, message }: CommanderError, command: string | undefined): Failure {
  if (exitCode === 0) return { exitCode };
  if (code === 'commander.help') return { exitCode: 2 };
  const [, cause, guess] = /^(?:error: )?(.*?)\.?(?:\n\((Did you mean .*)\))?$/s.exec(message) as RegExpExecArray;
  const scope = code === 'commander.unknownCommand' || command?.startsWith('-') ? '' : ` ${command}`;
  const mend = guess ?? (code === 'commander.invalidArgument' ? '' : `See mosaic${scope} --help.`);
  return { message: `${cause[0].toUpperCase()}${cause.slice(1)}. ${mend}`.trimEnd(), exitCode: 2 };
}

/** `program` is the path of the user's program, where one is in play. */
export function describeFailure(error: unknown, command: string | undefined, program: string | undefined): Failure {
  debug('%O', error);
  if (error instanceof CommanderError) return usageFailure(error, command);
  // A program may import another copy of the package, whose errors are of another class.
  if (error instanceof Error && error.name === 'MosaicError') {
    const { code } = error as { code?: string };
    const message = code === 'PROGRAM' && program ? `${program}: ${error.message}` : error.message;
    return { message, exitCode: code === 'USAGE' ? 2 : 1 };
  }
  if (program === undefined)
    return { message: `An unexpected failure: ${error}. NODE_DEBUG=mosaic shows where it happened.`, exitCode: 1 };
  const place = error instanceof Error ? placeOf(error) : undefined;
  return { message: `The program ${program} failed${place ? ` at ${place}` : ''}: ${String(error)}`, exitCode: 1 };
}
