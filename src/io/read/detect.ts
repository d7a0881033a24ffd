/** Detects from a file's content and name whether it is Parquet, binary records or text, and hands it to a planner. */

import { extname } from 'node:path';
import { isBinaryFormat, planBinary } from '../formats/binary.js';
import { refuseForeign } from '../formats/foreign.js';
import type { Opener } from './files.js';
import { readHead, unzipHead } from './head.js';
import type { Header, InputOptions } from './plan.js';
import { isSeekable, type Origin } from './source.js';

/** `header` is that of the last file before this one that had one. */
export async function planFile(origin: Origin, options: InputOptions, opener: Opener, header?: Header) {
  const extension = extname(origin.path.replace(/\.gz$/i, '')).slice(1).toLowerCase();
  const { format } = options;
  const named = format ?? (extension === 'bin' ? 'bin32' : isBinaryFormat(extension) ? extension : undefined);
  const head = await unzipHead(await readHead(origin), isBinaryFormat(named));
  refuseForeign(head, isBinaryFormat(named));
  // The magic number is followed by the start of a Thrift structure, which no row of text has.
  const isParquet = head.bytes.toString('latin1', 0, 5) === 'PAR1\x15';
  if (format === 'parquet' || (format === undefined && (isParquet || extension === 'parquet'))) {
    const { planParquet } = await import('../formats/parquet.js');
    return planParquet(isSeekable(head.origin) ? origin : await opener.spool(head.origin), options);
  }
  if (isBinaryFormat(named)) return planBinary(head, named, options);
  const { planText } = await import('./detect-text.js');
  return planText(head, extension, options, opener, header);
}
