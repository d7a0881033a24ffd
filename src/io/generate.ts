/** Writes a synthetic graph to a file. The same seed gives the same edges in every format. */

import { existsSync } from 'node:fs';
import { extname } from 'node:path';
import { Clock } from '../base/clock.js';
import { checkCount, demand } from '../base/errors.js';
import { type Monitor, warn } from '../base/monitor.js';
import { option, optionChoices } from '../base/option-names.js';
import { warnOfUnknownOptions } from '../base/unknown-options.js';
import { putUint32 } from './decimal.js';
import { isWrittenInPlace, makeScratch } from './disk.js';
import { BATCH_EDGES } from './edges.js';
import { encodeRecords, isBinaryFormat, LAYOUTS } from './formats/binary.js';
import { fillWeights, gridEdges, randomEdges, simpleEdges } from './generators.js';
import { BINARY_FORMATS, type BinaryFormat } from './read/plan.js';
import { checkDestination, writeTo } from './write/destination.js';

const GRAPH_KINDS = ['rmat', 'uniform', 'grid', 'communities'] as const;

export type GraphKind = (typeof GRAPH_KINDS)[number];

export interface GenerateOptions extends Monitor {
  /** The file to write, or `-` for standard output. */
  out: string;
  /** The graph has 2^scale ids. 16 by default. */
  scale?: number;
  /** Edges for each id, except in a grid. 16 by default, and 10 for communities. */
  edgeFactor?: number;
  /** 1 by default. */
  seed?: number;
  /** Gives each edge a whole weight from 1 to 255. */
  weights?: boolean;
  /** The share of a grid's streets to leave out. 0 by default. */
  missing?: number;
  /** Leaves out loops and repeats. */
  simple?: boolean;
  /** By default bin32 or bin32w for `.bin`, and edges for `.txt`, `.el`, `.wel`, `.edges`, `.tsv` and `.csv`. */
  format?: BinaryFormat | 'edges';
  /** Replaces a file that exists. */
  force?: boolean;
  /** Where `simple` keeps its temporary files. */
  scratch?: string;
}

const OPTION_KEYS = [
  'out',
  'scale',
  'edgeFactor',
  'seed',
  'weights',
  'missing',
  'simple',
  'format',
  'force',
  'scratch',
];

export interface Generated {
  out: string;
  format: BinaryFormat | 'edges';
  /** 2^scale. An id that no edge names is no vertex of the converted graph. */
  vertices: number;
  edges: number;
  bytes: number;
}

const SEPARATORS = { '.txt': ' ', '.el': ' ', '.wel': ' ', '.edges': ' ', '.tsv': '\t', '.csv': ',' };

/** Two ids of ten digits, a weight, their separators, and what `putUint32` may overwrite. */
const MAX_ROW_BYTES = 32;

function chooseFormat({ out, format, weights }: GenerateOptions): { format: Generated['format']; weighted: boolean } {
  const extension = extname(out).toLowerCase();
  if (format === undefined && extension === '.bin')
    return { format: weights ? 'bin32w' : 'bin32', weighted: !!weights };
  if (isBinaryFormat(format)) {
    const { weighted } = LAYOUTS[format];
    demand(weighted || !weights, `${format} has no room for weights. Give ${option('format', `${format}w`)}.`);
    return { format, weighted };
  }
  const impliesText = format === undefined && (extension in SEPARATORS || out === '-' || isWrittenInPlace(out));
  const advice = `End the name in .bin or .txt, or give ${optionChoices('format', [...BINARY_FORMATS, 'edges'])}.`;
  demand(format === 'edges' || impliesText, `Cannot generate ${format ?? out}. ${advice}`);
  return { format: 'edges', weighted: weights ?? extension === '.wel' };
}

function encodeRows(ends: Uint32Array, weights: Uint8Array | null, separator: number, view: DataView): DataView {
  let at = 0;
  for (let i = 0; i < ends.length; i += 2) {
    at = putUint32(view, at, ends[i]);
    view.setUint8(at, separator);
    at = putUint32(view, at + 1, ends[i + 1]);
    if (weights) {
      view.setUint8(at, separator);
      at = putUint32(view, at + 1, weights[i >> 1]);
    }
    view.setUint8(at++, 0x0a);
  }
  return new DataView(view.buffer, 0, at);
}

export async function generate(kind: GraphKind, options: GenerateOptions): Promise<Generated> {
  const { out, scale = 16, edgeFactor = kind === 'communities' ? 10 : 16, seed = 1, missing = 0 } = options;
  warnOfUnknownOptions('generate', options, OPTION_KEYS, { weighted: 'Did you mean "weights"?' });
  demand(GRAPH_KINDS.includes(kind), `There is no generator "${kind}". Choose ${GRAPH_KINDS.join(', ')}.`);
  demand(typeof out === 'string' && out !== '', `Name the file to write with ${option('out')}.`);
  checkCount('scale', scale, 1, 32);
  demand(edgeFactor > 0 && edgeFactor <= 2 ** 16, `${option('edgeFactor')} must be above 0 and at most 65536.`);
  demand(Number.isSafeInteger(seed) && seed >= 0, `${option('seed')} must be a whole number from 0.`);
  demand(missing >= 0 && missing <= 1, `${option('missing')} must be a share from 0 to 1.`);
  demand(kind === 'grid' || missing === 0, `${option('missing')} applies only to a grid. Leave it out.`);
  if (kind === 'grid' && options.edgeFactor !== undefined)
    warn(options, `${option('edgeFactor')} has no effect on a grid, whose vertices have up to four neighbours.`);
  const { format, weighted } = chooseFormat(options);
  checkDestination(out);
  const mayWrite = options.force || out === '-' || !existsSync(out) || isWrittenInPlace(out);
  demand(mayWrite, `${out} exists. Give ${option('force', true)} to replace it, or choose another ${option('out')}.`);

  const total = Math.round(2 ** scale * (kind === 'grid' ? 4 * (1 - missing) : edgeFactor));
  const scratch = options.simple && kind !== 'grid' ? makeScratch(out, options.scratch) : undefined;
  const drawn = kind === 'grid' ? gridEdges(scale, missing, seed) : randomEdges(kind, scale, total, seed);
  const separator = (SEPARATORS[extname(out).toLowerCase() as keyof typeof SEPARATORS] ?? ' ').charCodeAt(0);
  const buffer = new ArrayBuffer(BATCH_EDGES * MAX_ROW_BYTES);
  const weights = new Uint8Array(BATCH_EDGES);
  const { pause } = new Clock(options.signal);
  const result = { out, format, vertices: 2 ** scale, edges: 0, bytes: 0 };
  const report = () => options.onProgress?.({ stage: 'generating', done: result.edges, total, unit: 'edges' });
  async function* encode() {
    for (const ends of scratch ? simpleEdges(drawn, total, scratch.path) : drawn) {
      await pause();
      if (weighted) fillWeights(ends, seed, weights);
      const data =
        format === 'edges'
          ? encodeRows(ends, weighted ? weights : null, separator, new DataView(buffer))
          : encodeRecords(format, ends, weights, buffer);
      yield data;
      result.edges += ends.length / 2;
      result.bytes += data.byteLength;
      report();
    }
  }
  try {
    report();
    await writeTo(out, encode(), options.signal);
  } finally {
    scratch?.remove();
  }
  return result;
}
