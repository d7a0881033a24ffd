/** The flags and help of `convert`, `info`, `verify` and `generate`. What each does loads only when it is chosen. */

import { Command, Option } from 'commander';
import {
  examples,
  group,
  inputOptions,
  memoryOption,
  number,
  reportOptions,
  scratchOption,
  threadsOption,
} from './flags.js';
import type { Terminal } from './terminal.js';

const tilesOption = () => new Option('--tiles <dir>', 'the dataset').makeOptionMandatory();

export function convertCommand(terminal: Terminal): Command {
  const command = new Command('convert')
    .description('turn edges into a dataset of tiles')
    .argument('<input...>', 'files or folders of parts, as one graph; - is standard input')
    .option('--out <dir>', 'the dataset (default: edges.tiles for edges.bin)')
    .option('--force', 'replace a dataset that is there');
  group(command, 'Input:', inputOptions());
  group(command, 'Resources:', [threadsOption('worker threads'), memoryOption(), scratchOption()]);
  return group(command, 'Options:', reportOptions())
    .addHelpText(
      'after',
      examples(
        'mosaic convert edges.bin',
        'mosaic convert friends.txt.gz --undirected --dedupe --memory 2G',
        'mosaic convert flights.csv --columns origin,destination,km --out flights.tiles',
      ),
    )
    .action(async (inputs, flags) => (await import('./actions/convert.js')).convertAction(inputs, flags, terminal));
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
    .action(async (flags) => (await import('./actions/verify.js')).verifyAction(flags, terminal));
}

export function generateCommand(terminal: Terminal): Command {
  const command = new Command('generate')
    .description('write a synthetic graph')
    .argument('<kind>', 'rmat (skewed, like a social graph), uniform, or grid (like a road map)')
    .requiredOption('--out <file>', '.bin for binary; .txt, .tsv or .csv for text; - for standard output')
    .option('--scale <n>', 'the graph has 2^n ids (default: 16)', number)
    .option('--edge-factor <n>', 'edges for each id, of rmat and uniform (default: 16)', number)
    .option('--seed <n>', 'the same seed gives the same graph (default: 1)', number)
    .option('--weights', 'give each edge a whole weight from 1 to 255')
    .option('--missing <share>', "leave out this share of a grid's streets", number)
    .option('--simple', 'leave out loops and repeats')
    .option('--format <format>', 'bin32, bin32w, bin64, bin64w or edges (default: by the name)')
    .option('--force', 'replace a file that is there');
  return group(command, 'Options:', [scratchOption(), ...reportOptions(), ...ignoredOptions()])
    .addHelpText(
      'after',
      examples(
        'mosaic generate rmat --scale 22 --out edges.bin',
        'mosaic generate grid --scale 20 --missing 0.3 --weights --out roads.txt',
      ),
    )
    .action(async (kind, flags) => (await import('./actions/generate.js')).generateAction(kind, flags, terminal));
}

/** Flags that a command has no use for and accepts, so that a script can give every command the same ones. */
function ignoredOptions(...further: Option[]): Option[] {
  return [threadsOption(''), memoryOption(), ...further].map((option) => option.hideHelp());
}
