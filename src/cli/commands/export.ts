/** `mosaic export`. */

import { Command, Option } from 'commander';
import { plural } from '../../base/counts.js';
import { formatBytes } from '../../base/memory.js';
import { isStandardOutput, refuseSharedOutput } from '../flags.js';
import type { Terminal } from '../terminal.js';
import { examples, group, memoryOption, reportOptions, scratchOption, threadsOption, tilesOption } from './options.js';

const EXPORT_EXAMPLES = examples(
  'mosaic export --tiles edges.tiles --output edges.parquet',
  'mosaic export --tiles edges.tiles --values ranks.tsv --output graph.gexf',
  'mosaic export --tiles edges.tiles --output - | head',
);

export function exportCommand(terminal: Terminal): Command {
  const command = new Command('export')
    .description("write a dataset's graph for other tools, with results as attributes")
    .addOption(tilesOption())
    .requiredOption(
      '--output <file>',
      '.tsv, .csv, .jsonl, .parquet, .mtx, .bin, .graphml or .gexf; - for standard output',
    )
    .option('--values <file>', 'a result, whose columns become attributes of the vertices in .graphml and .gexf')
    .option('--format <format>', 'an extension without its dot, in place of that of --output')
    .option('--formula-guard', 'in CSV, put an apostrophe before ids that a spreadsheet would run')
    .addOption(new Option('--no-formula-guard').hideHelp());
  group(command, 'Resources:', [memoryOption(), scratchOption(), threadsOption('').hideHelp()]);
  return group(command, 'Options:', reportOptions())
    .addHelpText('after', EXPORT_EXAMPLES)
    .action(async (flags) => {
      const { tiles, output, values, format, formulaGuard, memory, scratch } = flags;
      refuseSharedOutput(flags, '--output', output);
      const { exportGraph } = await import('../../index.js');
      const options = { values, format, formulaGuard, memory, scratch, wholeProcess: true };
      const report = await exportGraph(tiles, output, { ...options, ...terminal.monitorWriting(output) });
      if (isStandardOutput(output)) return;
      const size = `${plural(report.edges, 'edge')} among ${plural(report.vertices, 'vertex', 'vertices')}`;
      terminal.report(report, () => [`Wrote ${output}: ${size}, as ${report.format}, ${formatBytes(report.bytes)}.`]);
    });
}
