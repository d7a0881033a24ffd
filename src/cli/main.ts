/** One invocation, from its arguments to the exit of the process. */

import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { Command } from 'commander';
import { nameOptionsAsFlags } from '../base/option-names.js';
import { convertCommand, examples, generateCommand, infoCommand, runCommand, verifyCommand } from './commands.js';
import { describeFailure } from './failure.js';
import { expandBareDedupe } from './flags.js';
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
  const run = await runCommand(terminal, args);
  const others = [infoCommand, verifyCommand, generateCommand].map((create) => create(terminal));
  for (const command of [convertCommand(terminal), run, ...others]) {
    mosaic.addCommand(command.copyInheritedSettings(mosaic));
  }
  await mosaic.parseAsync(args, { from: 'user' });
}

export async function main(args: string[]): Promise<never> {
  nameOptionsAsFlags();
  const stop = new AbortController();
  const terminal = new Terminal(stop.signal);
  let stoppedCode: number | undefined;

  const fail = (error: unknown): number => {
    if (stoppedCode !== undefined) return stoppedCode;
    const { message, exitCode } = describeFailure(error, args, terminal.program);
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

  const exitCode = await dispatch(expandBareDedupe(args), terminal).then(() => 0, fail);
  const flushedCode = await terminal.flush().then(() => 0, fail);
  // Whatever a user's program left running must not hold the process.
  return process.exit(stoppedCode ?? (exitCode || flushedCode));
}
