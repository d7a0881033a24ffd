/** `mosaic verify`. */

import { formatBytes } from '../../base/memory.js';
import { plural } from '../../host/summaries.js';
import { verify } from '../../index.js';
import type { Terminal } from '../terminal.js';

export async function verifyAction({ tiles }: { tiles: string }, terminal: Terminal): Promise<void> {
  const report = await verify(tiles, terminal.monitor);
  terminal.report(report, () => [
    `${tiles} is sound: all ${formatBytes(report.bytes)} in ${plural(report.files, 'file')} match their checksums.`,
  ]);
}
