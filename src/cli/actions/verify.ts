/** `mosaic verify`. */

import { plural } from '../../base/counts.js';
import { formatBytes } from '../../base/memory.js';
import { verify } from '../../index.js';
import type { Terminal } from '../terminal.js';

export async function verifyAction({ tiles }: { tiles: string }, terminal: Terminal): Promise<void> {
  const report = await verify(tiles, terminal.monitor);
  terminal.report(report, () => [
    `${tiles} is sound: all ${formatBytes(report.bytes)} in ${plural(report.files, 'file')} match their checksums.`,
  ]);
}
