/** Parquet, a page at a time and only the columns that are used. The rest of the program enters this folder here. */

import { closeSync, openSync } from 'node:fs';
import { MosaicError } from '../../base/errors.js';
import { attempt } from '../disk.js';
import type { EdgeSink } from '../edges.js';
import { forTerminal } from '../escape.js';
import type { Earlier, FilePlan, InputOptions, InputPart, PartReport } from '../read/plan.js';
import type { Origin } from '../read/source.js';
import { planGroups } from './plan.js';
import { readGroups } from './reader.js';
import type { ParquetTask } from './task.js';
import { FileFault, type OpenFile } from './thrift.js';

/** Opens a file for the length of one call, and explains its faults. */
export async function withParquet<T>({ path, name, size }: Origin, use: (file: OpenFile) => Promise<T>): Promise<T> {
  const fd = attempt('read', name, () => openSync(path, 'r'));
  try {
    return await use({ fd, name, size });
  } catch (error) {
    if (!(error instanceof FileFault)) throw error;
    const cause = forTerminal(error.message);
    const message = `${name} cannot be read as Parquet (${cause}). If it is cut short or damaged, copy it again.`;
    throw new MosaicError('INPUT', message, { cause: error });
  } finally {
    closeSync(fd);
  }
}

export function planParquet(origin: Origin, options: InputOptions, earlier: Earlier): Promise<FilePlan> {
  return withParquet(origin, (file) => planGroups(file, origin, options, earlier));
}

export function readParquet({ origin }: InputPart, task: ParquetTask, sink: EdgeSink): Promise<PartReport> {
  return withParquet(origin, (file) => readGroups(file, task, sink));
}
