/** The flags and help of `mosaic run`. */

import { Command, Option } from 'commander';
import { MosaicError } from '../../base/errors.js';
import { kebabCase } from '../../base/option-names.js';
import { excerpt } from '../../io/escape.js';
import { formatTable } from '../format.js';
import { addParamFlags } from '../param-flags.js';
import type { Terminal } from '../terminal.js';
import { inputOptions } from './convert.js';
import {
  countOption,
  examples,
  group,
  memoryOption,
  repeated,
  reportOptions,
  scratchOption,
  threadsOption,
} from './options.js';

const RUN_EXAMPLES = examples(
  'mosaic run pagerank edges.csv --top 20',
  'mosaic run sssp --tiles roads.tiles --source 1 --target 99',
  'mosaic run wcc --tiles edges.tiles --memory 2G --output components.parquet',
  'mosaic run ./widest.mjs --tiles edges.tiles --source 1',
  'mpirun -np 4 mosaic run pagerank --tiles edges.tiles --mpi --output ranks.parquet',
  'mosaic run pagerank --help',
);

/** The flags of `run` that are newer than users' programs. A parameter of the same name keeps its flag. */
const YIELDING_FLAGS = ['bipartite', 'each-row', 'mpi', 'progress'];

/** `paramFlags` are the flags of the program's parameters. */
function bareRunCommand(paramFlags: string[]): Command {
  const isFree = (option: Option) => !(YIELDING_FLAGS.includes(option.name()) && paramFlags.includes(option.name()));
  const command = new Command('run')
    .description('run an algorithm, or a program of your own')
    .usage('<algorithm | ./program.mjs> (--tiles <dir> | <input...>) [options]')
    .argument('<algorithm>', 'a name, or a module whose default export is a program')
    .argument('[input...]', 'edges to convert on the way, in place of --tiles')
    .option('--tiles <dir>', 'a dataset that convert wrote')
    .option('--source <id>', 'the vertex to start from (default: the one with most out-edges)')
    .addOption(countOption('--iterations <n>', 'run this many synchronous supersteps', 0))
    .option('--synchronous', 'keep a monotone program to synchronous supersteps')
    .option('--param <name=value>', 'set a parameter; give it once for each', repeated);
  group(command, 'Output:', [
    countOption('--top <k>', 'rows in the summary (default: 10)', 0),
    new Option('--output <file>', 'write every value: .tsv, .csv, .jsonl, .parquet, or - for standard output'),
    new Option('--no-formula-guard', 'in .csv, leave ids that a spreadsheet would run as they are'),
    new Option('--trace', "show each superstep's mode, active vertices, tiles, bytes read and time"),
    ...reportOptions().filter(isFree),
  ]);
  group(command, 'Checkpoints:', [
    new Option('--checkpoint <dir>', 'keep a checkpoint in this folder'),
    countOption('--checkpoint-every <n>', 'supersteps between them (default: to cost under 5%)'),
    new Option('--resume', 'go on from the checkpoint, if there is one'),
  ]);
  group(command, 'Resources:', [
    threadsOption('edge processors'),
    countOption('--reducers <n>', 'global reducers (default: 1)'),
    memoryOption(),
    scratchOption(),
    new Option('--direct-io', 'read tiles past the page cache'),
    ...[new Option('--mpi', 'share the run among the ranks that mpirun has started')].filter(isFree),
  ]);
  const converting = inputOptions()
    .filter(isFree)
    .map((option) => option.conflicts('tiles'));
  return group(command, 'Input, where it is converted on the way:', converting);
}

/** The first operand. Behind a flag that is not known yet, it is the first word that could be one. */
function findName(args: string[], isRunnable: (word: string) => boolean): string | undefined {
  if (/^[^-]/.test(args[0] ?? '')) return args[0];
  const parser = bareRunCommand(YIELDING_FLAGS)
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  const { operands, unknown } = parser.parseOptions(args);
  return operands[0] ?? unknown.find((word) => !word.startsWith('-') && isRunnable(word));
}

/** The flags and help of `run` depend on what is run, so that is found and loaded before the line is parsed. */
export async function runCommand(terminal: Terminal, [first, ...rest]: string[]): Promise<Command> {
  if (first !== 'run' && !(first === 'help' && rest[0] === 'run')) return bareRunCommand([]);
  const { ALGORITHMS, isProgramPath, loadRunnable } = await import('../runnables.js');
  const name = findName(first === 'run' ? rest : rest.slice(1), (word) => ALGORITHMS.has(word) || isProgramPath(word));
  if (name !== undefined && isProgramPath(name)) terminal.program = name;
  const runnable = name === undefined ? undefined : await loadRunnable(name);

  const command = bareRunCommand(Object.keys(runnable?.params ?? {}).map(kebabCase));
  if (runnable?.params && 'mpi' in runnable.params) terminal.isRank = false;
  if (runnable) {
    command.usage(`${name} (--tiles <dir> | <input...>) [options]`);
    if (runnable.description) command.description(runnable.description);
  } else {
    const rows = [...ALGORITHMS.values()].map((algorithm) => [`  ${algorithm.name}`, algorithm.description]);
    command.addHelpText('after', () => `\nAlgorithms:\n${formatTable(null, rows).join('\n')}`);
  }
  const paramsOf = addParamFlags(command, `Parameters of ${name}:`, runnable?.params ?? {});
  return command.addHelpText('after', RUN_EXAMPLES).action(async (operand: string, inputs: string[], flags) => {
    if (!runnable || operand !== name) {
      await loadRunnable(operand);
      throw new MosaicError('USAGE', `Name the algorithm first, as in: mosaic run ${excerpt(operand)} ...`);
    }
    const { runAction } = await import('../actions/run.js');
    await runAction({ runnable, params: paramsOf(), inputs, flags, terminal });
  });
}
