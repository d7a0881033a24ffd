/** The flags and help of `mosaic convert`. */

import { Command, Option } from 'commander';
import { FORMATS } from '../../io/read/plan.js';
import type { Terminal } from '../terminal.js';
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

export const inputOptions = (): Option[] => [
  new Option('--format <format>', `${FORMATS.join(', ')} (default: detected from the file)`),
  new Option('--undirected', 'store each edge both ways').conflicts('directed'),
  new Option('--directed', 'store each edge one way, whatever the header says'),
  new Option('--each-row', 'with --undirected: every row is an edge, and none the mirror of another'),
  new Option('--bipartite', 'sources and targets are numbered apart: ids become L1, L2, ... and R1, R2, ...'),
  new Option('--columns <s,t[,w]>', 'source, target and weight, by name or by position from 1'),
  new Option(
    '--where <condition>',
    "keep the rows that meet it, as 'amount >= 100' or 'date < 2024-03-01'; give it once for each",
  ).argParser(repeated),
  new Option('--header', 'the first row names the columns'),
  new Option('--no-header', 'the first row is an edge'),
  new Option('--vertices <file|n>', 'further vertices: a file of ids, or the ids 0 to n-1'),
  new Option('--dedupe [min|max|sum]', 'merge repeated edges, and their weights so (default: min)'),
  new Option('--skip-bad-rows', 'skip rows that are no edge, and count them'),
  new Option('--remove <file>', 'drop these edges, with their repeats; their vertices stay'),
  new Option('--keep <file>', 'keep the subgraph on these vertices'),
  new Option('--largest-component', 'keep the component with the most vertices'),
  new Option('--around <id>', 'keep the subgraph on the vertices near this one, along edges in either direction'),
  countOption('--hops <k>', 'how near, for --around (default: 1)', 0),
  new Option('--order <order>', 'of the tiles: hilbert, row or column (default: hilbert)'),
  new Option('--no-adjacency', 'leave out the adjacency stream, which speeds up traversals'),
  new Option('--stripe <dir>', 'spread the tiles over folders; give it once for each drive').argParser(repeated),
];

const CONVERT_EXAMPLES = examples(
  'mosaic convert edges.bin',
  'mosaic convert friends.txt.gz --undirected --dedupe --memory 2G',
  'mosaic convert flights.csv --columns origin,destination,km --out flights.tiles',
  'mosaic convert edges.tiles today.csv --out edges.tiles --force',
  'mosaic convert edges.tiles --largest-component --out core.tiles',
);

export function convertCommand(terminal: Terminal): Command {
  const command = new Command('convert')
    .description('turn edges into a dataset of tiles')
    .argument('<input...>', 'files, archives, folders of parts or datasets, as one graph; - is standard input')
    .option('--out <dir>', 'the dataset (default: edges.tiles for edges.bin)')
    .option('--force', 'replace a dataset that is there');
  group(command, 'Input:', inputOptions());
  group(command, 'Resources:', [threadsOption('worker threads'), memoryOption(), scratchOption()]);
  return group(command, 'Options:', reportOptions())
    .addHelpText('after', CONVERT_EXAMPLES)
    .action(async (inputs, flags) => (await import('../actions/convert.js')).convertAction(inputs, flags, terminal));
}
