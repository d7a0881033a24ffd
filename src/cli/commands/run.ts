/** The flags and help of `mosaic run`. */

import { Command, Option } from 'commander';
import { MosaicError } from '../../base/errors.js';
import { kebabCase } from '../../base/option-names.js';
import { excerpt } from '../../io/escape.js';
import { CUTTING_FLAGS } from '../flags.js';
import { formatTable } from '../format.js';
import type { Runnable } from '../load-program.js';
import { addParamFlags, jointParams } from '../param-flags.js';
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
  'mosaic run pagerank,degree,wcc edges.csv --labels names.csv --sort rank --limit 100 --output top.csv',
  'mosaic run ./widest.mjs --tiles edges.tiles --source 1',
  'mpirun -np 4 mosaic run pagerank --tiles edges.tiles --mpi --output ranks.parquet',
  'mosaic run pagerank --help',
);

/** The flags of `run` that are newer than users' programs. A parameter of the same name keeps its flag. */
const YIELDING_FLAGS = [
  ...['bipartite', 'each-row', 'mpi', 'progress', 'labels', 'sort', 'limit', 'save-graph'],
  ...CUTTING_FLAGS,
];

/** `paramFlags` are the flags of the program's parameters. */
function bareRunCommand(paramFlags: string[]): Command {
  const isFree = (option: Option) => !(YIELDING_FLAGS.includes(option.name()) && paramFlags.includes(option.name()));
  const command = new Command('run')
    .description('run an algorithm, or a program of your own')
    .usage('<algorithm | ./program.mjs> (--tiles <dir> | <input...>) [options]')
    .argument('<algorithm>', 'a name, or a module whose default export is a program; or several, as a,b,c')
    .argument('[input...]', 'a dataset, or edges to convert on the way, in place of --tiles')
    .option('--tiles <dir>', 'a dataset that convert wrote')
    .option('--source <id>', 'the vertex to start from (default: the one with most out-edges)')
    .addOption(countOption('--iterations <n>', 'run this many synchronous supersteps', 0))
    .option('--synchronous', 'keep a monotone program to synchronous supersteps')
    .option(
      '--param <name=value>',
      'set a parameter, or as pagerank.tolerance=0 that of one of several; give it once for each',
      repeated,
    );
  group(
    command,
    'Output:',
    [
      countOption('--top <k>', 'rows in the summary (default: 10)', 0),
      new Option('--output <file>', 'write every value: .tsv, .csv, .jsonl, .parquet, or - for standard output'),
      new Option('--labels <file>', 'a table by id, whose other columns stand beside the results'),
      new Option('--sort <column>', 'order --output by it: highest first, and nearest first for distances'),
      countOption('--limit <n>', 'write only the first rows of --output', 0),
      new Option('--save-graph <dir>', 'save the final graph of a Pregel program that changes edges, as a dataset'),
      new Option('--no-formula-guard', 'in .csv, leave ids and labels that a spreadsheet would run as they are'),
      new Option('--trace', "show each superstep's mode, active vertices, tiles, bytes read and time"),
      ...reportOptions(),
    ].filter(isFree),
  );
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
    .map((option) => (CUTTING_FLAGS.includes(option.name()) ? option : option.conflicts('tiles')));
  return group(command, 'Input, where it is converted on the way:', converting);
}

/** The first operand. Behind a flag that is not known yet, it is the first word that could be one. */
function findName(args: string[], isRunnable: (word: string) => boolean): string | undefined {
  if (/^[^-]/.test(args[0] ?? '')) return args[0];
  const parser = bareRunCommand(YIELDING_FLAGS)
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  const { operands, unknown } = parser.parseOptions(args);
  const candidates = [...unknown.keys()].filter((at) => !unknown[at].startsWith('-') && isRunnable(unknown[at]));
  // In `--sort degree pagerank`, the first is a column.
  return operands[0] ?? unknown[candidates.find((at) => unknown[at - 1] !== '--sort') ?? candidates[0]];
}

/** The flags and help of `run` depend on what is run, so that is found and loaded before the line is parsed. */
export async function runCommand(terminal: Terminal, [first, ...rest]: string[]): Promise<Command> {
  if (first !== 'run' && !(first === 'help' && rest[0] === 'run')) return bareRunCommand([]);
  const { ALGORITHMS, isRunnable, loadRunnables } = await import('../runnables.js');
  const name = findName(first === 'run' ? rest : rest.slice(1), isRunnable);
  const runnables: Map<string, Runnable> = name === undefined ? new Map() : await loadRunnables(name, terminal);
  const [runnable, ...others] = runnables.values();

  const paramNames = [...runnables.values()].flatMap(({ params }) => Object.keys(params ?? {}));
  const paramFlags = paramNames.map(kebabCase);
  const command = bareRunCommand(paramFlags);
  if (paramFlags.includes('mpi')) terminal.isRank = false;
  if (runnable) {
    command.usage(`${name} (--tiles <dir> | <input...>) [options]`);
    if (runnable.description && others.length === 0) command.description(runnable.description);
  } else {
    const rows = [...ALGORITHMS.values()].map((algorithm) => [`  ${algorithm.name}`, algorithm.description]);
    command.addHelpText('after', () => `\nAlgorithms:\n${formatTable(null, rows).join('\n')}`);
  }
  const specs = others.length > 0 ? jointParams(runnables) : (runnable?.params ?? {});
  const paramsOf = addParamFlags(command, `Parameters of ${name}:`, specs);
  return command.addHelpText('after', RUN_EXAMPLES).action(async (operand: string, inputs: string[], flags) => {
    if (!runnable || operand !== name) {
      await loadRunnables(operand, terminal);
      throw new MosaicError('USAGE', `Name the algorithm first, as in: mosaic run ${excerpt(operand)} ...`);
    }
    const { runAction } = await import('../actions/run.js');
    await runAction({ runnables, params: paramsOf(), inputs, flags, terminal });
  });
}
