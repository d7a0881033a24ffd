import { fileURLToPath } from 'node:url';
import { demand } from '../base/errors.js';
import type { ExportOptions, ExportReport } from './options.js';

/** Writes the graph of a dataset to a file, whole or not at all; or with `-`, to standard output. */
export async function exportGraph(
  tiles: string | URL,
  output: string,
  options: ExportOptions = {},
): Promise<ExportReport> {
  demand(typeof tiles === 'string' || tiles instanceof URL, 'Give the path of a folder that convert wrote.');
  // The writers load only for those who export.
  const { exportDataset } = await import('./export.js');
  return exportDataset(typeof tiles === 'string' ? tiles : fileURLToPath(tiles), output, options);
}
