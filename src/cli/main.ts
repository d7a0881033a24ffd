/** One invocation, from its arguments to its exit code. */

import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { isAbsolute, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { debuglog, inspect } from 'node:util';
import { Command, CommanderError } from 'commander';
import { requireNode } from '../base/checksum.js';
import { isOutOfFiles, MosaicError, outOfFiles } from '../base/errors.js';
import { nameOptionsAsFlags } from '../base/option-names.js';
import { usePrecompiled } from '../base/precompiled.js';
import { isRankError } from '../cluster/failures.js';
import { convertCommand } from './commands/convert.js';
import { exportCommand } from './commands/export.js';
import { generateCommand } from './commands/generate.js';
import { infoCommand, verifyCommand } from './commands/inspect.js';
import { examples } from './commands/options.js';
import { runCommand } from './commands/run.js';
import { expandBareDedupe } from './flags.js';
import { shareFailure, speaksForItself } from './ranks.js';
import { Terminal } from './terminal.js';

/** How long stopped work may take to unwind. After that the process exits, which also removes its temporary files. */
const GRACE_MS = 600;

const EXAMPLES = examples(
  'mosaic run pagerank edges.csv',
  'mosaic convert edges.bin && mosaic run bfs --tiles edges.tiles --source 1',
  'mosaic generate rmat --scale 20 --out edges.bin',
  'mosaic run --help',
);

async function dispatch(args: string[], terminal: Terminal): Promise<void> {
  requireNode();
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  const mosaic = new Command('mosaic')
    .description('Out-of-core graph analytics: a billion edges on a laptop.')
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [command]', "print a command's help")
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ writeOut: (text) => terminal.write(text), outputError: () => {} })
    .addHelpText('after', EXAMPLES)
    .hook('preAction', (_, command) => terminal.configure(command.opts()));
  const commands = {
    convert: convertCommand,
    run: runCommand,
    export: exportCommand,
    info: infoCommand,
    verify: verifyCommand,
    generate: generateCommand,
  };
  for (const [name, create] of Object.entries(commands)) {
    // A command that is named is the only one that the line can reach.
    if (name !== args[0] && Object.hasOwn(commands, args[0])) continue;
    mosaic.addCommand((await create(terminal, args)).copyInheritedSettings(mosaic));
  }
  await mosaic.parseAsync(args, { from: 'user' });
}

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

/** One message and an exit code for whatever was thrown. `program` is the path of the user's program, if any. */
function describeFailure(error: unknown, args: string[], program: string | undefined): Failure {
  if (isRankError(error)) {
    const { message, exitCode } = describeFailure(error.cause, args, program);
    return { message: message && `rank ${error.rank}: ${message}`, exitCode };
  }
  debug('%O', error);
  if (error instanceof CommanderError) return usageFailure(error, args);
  if (error instanceof MosaicError) {
    const { code } = error;
    const message = code === 'PROGRAM' && program ? `${program}: ${error.message}` : error.message;
    return { message, exitCode: code === 'USAGE' ? 2 : 1 };
  }
  if (isOutOfFiles(error)) return { message: outOfFiles('go on', error).message, exitCode: 1 };
  if (program === undefined)
    return { message: `An unexpected failure: ${error}. NODE_DEBUG=mosaic shows where it happened.`, exitCode: 1 };
  const place = error instanceof Error ? placeOf(error) : undefined;
  const thrown = error instanceof Error ? error : inspect(error);
  return { message: `${place ?? program}: the program threw ${thrown}`, exitCode: 1 };
}

export async function main(args: string[]): Promise<number> {
  usePrecompiled(join(OWN_FOLDER, 'cli', 'precompiled.txt'));
  nameOptionsAsFlags();
  const stop = new AbortController();
  const terminal = new Terminal(stop.signal);
  terminal.isRank = args[0] === 'run' && args.includes('--mpi');
  let stoppedCode: number | undefined;

  const fail = (error: unknown): number => {
    if (stoppedCode !== undefined) return stoppedCode;
    const { message, exitCode } = describeFailure(error, args, terminal.program);
    if (speaksForItself(error)) terminal.isSilent = false;
    if (message) terminal.log(`mosaic: ${message}`);
    return exitCode;
  };
  const halt = (exitCode: number) => {
    stoppedCode ??= exitCode;
    terminal.clearProgress();
    stop.abort();
    setTimeout(() => process.exit(stoppedCode), GRACE_MS);
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.on(signal, () => halt(128 + constants.signals[signal]));
  // A user's program may throw from a timer or a promise of its own.
  process.on('uncaughtException', (error) => halt(fail(error)));

  const failTogether = async (error: unknown) => {
    const { message, exitCode } = describeFailure(error, args, terminal.program);
    if (!terminal.isRank || stoppedCode !== undefined || !message || isRankError(error)) return fail(error);
    // The others get its text, as they may not know its class.
    return fail(await shareFailure(terminal, new MosaicError(exitCode === 2 ? 'USAGE' : 'SYSTEM', message)));
  };
  const exitCode = await dispatch(expandBareDedupe(args), terminal).then(() => 0, failTogether);
  const flushedCode = await terminal.flush().then(() => 0, fail);
  return stoppedCode ?? (exitCode || flushedCode);
}
