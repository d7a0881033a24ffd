/** `mosaic generate`. */

import { Command, InvalidArgumentError } from 'commander';
import { plural } from '../../base/counts.js';
import { formatBytes } from '../../base/memory.js';
import { isStandardOutput, refuseSharedOutput } from '../flags.js';
import type { Terminal } from '../terminal.js';
import { examples, group, ignoredOptions, reportOptions, scratchOption } from './options.js';

function number(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a number.');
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
      const { generate } = await import('../../index.js');
      const { json, quiet, progress, threads, memory, ...options } = flags;
      const report = await generate(kind, { ...options, ...terminal.monitorWriting(flags.out) });
      if (isStandardOutput(flags.out)) return;
      const { out, edges, vertices, format, bytes } = report;
      const size = `${plural(edges, 'edge')} among ${plural(vertices, 'id')}`;
      terminal.report(report, () => [`Wrote ${out}: ${size}, as ${format}, ${formatBytes(bytes)}.`]);
    });
}
