/** `mosaic generate`. */

import { plural } from '../../base/counts.js';
import { formatBytes } from '../../base/memory.js';
import { generate } from '../../index.js';
import { isStandardOutput, type ReportFlags, refuseSharedOutput } from '../flags.js';
import type { Terminal } from '../terminal.js';

type Arguments = Parameters<typeof generate>;

export async function generateAction(
  kind: Arguments[0],
  flags: Arguments[1] & ReportFlags,
  terminal: Terminal,
): Promise<void> {
  refuseSharedOutput(flags, '--out', flags.out);
  const report = await generate(kind, { ...flags, ...terminal.monitorWriting(flags.out) });
  if (isStandardOutput(flags.out)) return;
  const { out, edges, vertices, format, bytes } = report;
  terminal.report(report, () => [
    `Wrote ${out}: ${plural(edges, 'edge')} among ${plural(vertices, 'id')}, as ${format}, ${formatBytes(bytes)}.`,
  ]);
}
