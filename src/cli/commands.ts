/** The flags and help of each command. The library loads only once a command needs it. */

import { Command, InvalidArgumentError, Option } from 'commander';
import { plural } from '../base/counts.js';
import { MosaicError } from '../base/errors.js';
import { formatBytes, parseSize } from '../base/memory.js';
import { kebabCase } from '../base/option-names.js';
import { excerpt } from '../io/escape.js';
import { isStandardOutput, refuseSharedOutput } from './flags.js';
import { formatTable } from './format.js';
import { addParamFlags } from './param-flags.js';
import type { Terminal } from './terminal.js';

export const examples = (...lines: string[]): string => `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;

function number(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a number.');
}

function countOption(flags: string, help: string, least = 1): Option {
  return new Option(flags, help).argParser((text) => {
    if (text.trim() !== '' && Number.isSafeInteger(Number(text)) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of at least ${least}.`);
  });
}

const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** Adds options under a heading of the help. */
function group(command: Command, heading: string, options: Option[]): Command {
  for (const option of options) command.addOption(option.helpGroup(heading));
  return command;
}

const inputOptions = (): Option[] => [
  new Option(
    '--format <format>',
    'bin32, bin32w, bin64, bin64w, edges, adjacency, mtx, dimacs, metis, ligra or parquet (default: detected from the file)',
  ),
  new Option('--undirected', 'store each edge both ways').conflicts('directed'),
  new Option('--directed', 'store each edge one way, whatever the header says'),
  new Option('--each-row', 'with --undirected: every row is an edge, and none the mirror of another'),
  new Option('--bipartite', 'sources and targets are numbered apart: ids become L1, L2, ... and R1, R2, ...'),
  new Option('--columns <s,t[,w]>', 'source, target and weight, by name or by position from 1'),
  new Option('--header', 'the first row names the columns'),
  new Option('--no-header', 'the first row is an edge'),
  new Option('--vertices <file|n>', 'further vertices: a file of ids, or the ids 0 to n-1'),
  new Option('--dedupe [min|max|sum]', 'merge repeated edges, and their weights so (default: min)'),
  new Option('--skip-bad-rows', 'skip rows that are no edge, and count them'),
  new Option('--order <order>', 'of the tiles: hilbert, row or column (default: hilbert)'),
  new Option('--no-adjacency', 'leave out the adjacency stream, which speeds up traversals'),
  new Option('--stripe <dir>', 'spread the tiles over folders; give it once for each drive').argParser(repeated),
];

const threadsOption = (what: string): Option => countOption('--threads <n>', `${what} (default: by the cores)`);

const MEMORY_HELP = 'bound the whole process, as 512M or 2G (default: 3/4 of the machine)';
const memoryOption = (): Option => new Option('--memory <size>', MEMORY_HELP).argParser(parseSize);

const scratchOption = (): Option => new Option('--scratch <dir>', 'a folder for temporary files');

const reportOptions = (): Option[] => [
  new Option('--json', 'print one JSON object'),
  new Option('--quiet', 'show no progress and no notices'),
  new Option('--progress', 'print progress as plain lines, also where standard error is no terminal'),
];

const tilesOption = () => new Option('--tiles <dir>', 'the dataset').makeOptionMandatory();

/** Flags that a command has no use for and accepts, so that a script can give every command the same ones. */
function ignoredOptions(...further: Option[]): Option[] {
  return [threadsOption(''), memoryOption(), ...further].map((option) => option.hideHelp());
}

const CONVERT_EXAMPLES = examples(
  'mosaic convert edges.bin',
  'mosaic convert friends.txt.gz --undirected --dedupe --memory 2G',
  'mosaic convert flights.csv --columns origin,destination,km --out flights.tiles',
);

export function convertCommand(terminal: Terminal): Command {
  const command = new Command('convert')
    .description('turn edges into a dataset of tiles')
    .argument('<input...>', 'files or folders of parts, as one graph; - is standard input')
    .option('--out <dir>', 'the dataset (default: edges.tiles for edges.bin)')
    .option('--force', 'replace a dataset that is there');
  group(command, 'Input:', inputOptions());
  group(command, 'Resources:', [threadsOption('worker threads'), memoryOption(), scratchOption()]);
  return group(command, 'Options:', reportOptions())
    .addHelpText('after', CONVERT_EXAMPLES)
    .action(async (inputs, flags) => (await import('./actions/convert.js')).convertAction(inputs, flags, terminal));
}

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
  const { ALGORITHMS, isProgramPath, loadRunnable } = await import('./runnables.js');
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
    const { runAction } = await import('./actions/run.js');
    await runAction({ runnable, params: paramsOf(), inputs, flags, terminal });
  });
}

export function infoCommand(terminal: Terminal): Command {
  const command = new Command('info')
    .description('describe a dataset, and the memory that each algorithm needs')
    .addOption(tilesOption())
    .option('--plot <file.svg>', 'draw the adjacency matrix, the tiles and the degrees');
  group(command, 'Resources:', [threadsOption('edge processors to plan for'), memoryOption(), scratchOption()]);
  return group(command, 'Options:', reportOptions())
    .addHelpText('after', examples('mosaic info --tiles edges.tiles --plot edges.svg'))
    .action(async (flags) => (await import('./actions/info.js')).infoAction(flags, terminal));
}

export function verifyCommand(terminal: Terminal): Command {
  const command = new Command('verify')
    .description('read every stored byte of a dataset against its checksum')
    .addOption(tilesOption());
  return group(command, 'Options:', [...reportOptions(), ...ignoredOptions(scratchOption())])
    .addHelpText('after', examples('mosaic verify --tiles edges.tiles'))
    .action(async ({ tiles }) => {
      const report = await (await import('../index.js')).verify(tiles, terminal.monitor);
      const checked = `${formatBytes(report.bytes)} in ${plural(report.files, 'file')}`;
      terminal.report(report, () => [`${tiles} is sound: all ${checked} match their checksums.`]);
    });
}

const GENERATE_EXAMPLES = examples(
  'mosaic generate rmat --scale 22 --out edges.bin',
  'mosaic generate grid --scale 20 --missing 0.3 --weights --out roads.txt',
);

export function generateCommand(terminal: Terminal): Command {
  const command = new Command('generate')
    .description('write a synthetic graph')
    .argument('<kind>', 'rmat (skewed, like a social graph), uniform, grid (like a road map), or communities')
    .requiredOption('--out <file>', '.bin for binary; .txt, .tsv or .csv for text; - for standard output')
    .option('--scale <n>', 'the graph has 2^n ids (default: 16)', number)
    .option('--edge-factor <n>', 'edges for each id, except in a grid (default: 16; communities 10)', number)
    .option('--seed <n>', 'the same seed gives the same graph (default: 1)', number)
    .option('--weights', 'give each edge a whole weight from 1 to 255')
    .option('--missing <share>', "leave out this share of a grid's streets", number)
    .option('--simple', 'leave out loops and repeats')
    .option('--format <format>', 'bin32, bin32w, bin64, bin64w or edges (default: by the name)')
    .option('--force', 'replace a file that is there');
  return group(command, 'Options:', [scratchOption(), ...reportOptions(), ...ignoredOptions()])
    .addHelpText('after', GENERATE_EXAMPLES)
    .action(async (kind, flags) => {
      refuseSharedOutput(flags, '--out', flags.out);
      const { generate } = await import('../index.js');
      const { json, quiet, progress, threads, memory, ...options } = flags;
      const report = await generate(kind, { ...options, ...terminal.monitorWriting(flags.out) });
      if (isStandardOutput(flags.out)) return;
      const { out, edges, vertices, format, bytes } = report;
      const size = `${plural(edges, 'edge')} among ${plural(vertices, 'id')}`;
      terminal.report(report, () => [`Wrote ${out}: ${size}, as ${format}, ${formatBytes(bytes)}.`]);
    });
}
