/** `mosaic info` and `mosaic verify`. */

import { Command } from 'commander';
import { plural } from '../../base/counts.js';
import { formatBytes } from '../../base/memory.js';
import type { Terminal } from '../terminal.js';
import {
  examples,
  group,
  ignoredOptions,
  memoryOption,
  reportOptions,
  scratchOption,
  threadsOption,
  tilesOption,
} from './options.js';

export function infoCommand(terminal: Terminal): Command {
  const command = new Command('info')
    .description('describe a dataset, and the memory that each algorithm needs')
    .addOption(tilesOption())
    .option('--plot <file.svg>', 'draw the adjacency matrix, the tiles and the degrees');
  group(command, 'Resources:', [threadsOption('edge processors to plan for'), memoryOption(), scratchOption()]);
  return group(command, 'Options:', reportOptions())
    .addHelpText('after', examples('mosaic info --tiles edges.tiles --plot edges.svg'))
    .action(async (flags) => (await import('../actions/info.js')).infoAction(flags, terminal));
}

export function verifyCommand(terminal: Terminal): Command {
  const command = new Command('verify')
    .description('read every stored byte of a dataset against its checksum')
    .addOption(tilesOption());
  return group(command, 'Options:', [...reportOptions(), ...ignoredOptions(scratchOption())])
    .addHelpText('after', examples('mosaic verify --tiles edges.tiles'))
    .action(async ({ tiles }) => {
      const report = await (await import('../../index.js')).verify(tiles, terminal.monitor);
      const checked = `${formatBytes(report.bytes)} in ${plural(report.files, 'file')}`;
      terminal.report(report, () => [`${tiles} is sound: all ${checked} match their checksums.`]);
    });
}
