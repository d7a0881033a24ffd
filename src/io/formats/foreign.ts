/** Files that people will try and that we do not read, each refused by name and with what to do. */

import { MosaicError } from '../../base/errors.js';
import { unpackWith } from '../compression/input.js';
import type { Head } from '../read/head.js';

export const EXPORT = 'Export its edges as CSV, with the columns source and target';
const UNPACK = 'Unpack it, and give the graph file inside';
const SAVE_SHEET = 'Save the sheet as CSV';

const OFFICE_ZIP = /^PK\cC\cD.{26}(?:\[Content_Types\]|_rels\/|docProps\/)/s;
const OFFICE = 'an Excel workbook (.xlsx) or other Office file';

/** A pattern for the first bytes, read as Latin-1; what the file then is; and the advice. */
export type Kind = [start: RegExp, what: string, advice: string | (() => string)];

/** Signatures too long to be the first ids of a binary edge list by chance. */
const LONG_SIGNATURES: Kind[] = [
  [OFFICE_ZIP, OFFICE, SAVE_SHEET],
  [/^PK\cC\cD.{26}mimetypeapplication/s, 'an OpenDocument file (.ods)', SAVE_SHEET],
  [/^\x93NUMPY/, 'a NumPy array (.npy)', 'Write it with edges.astype("<u4").tofile("edges.bin")'],
  [/^7z\xbc\xaf'/, 'a 7-Zip archive', UNPACK],
  [/^Rar!\cZ\cG/, 'a RAR archive', UNPACK],
  [/^PK\cG\cHPK\cC\cD/, 'a piece of a split zip archive', 'Join the pieces with zip -s 0 FILE --out WHOLE.zip'],
  [/^\xd0\xcf\cQ\xe0\xa1\xb1/, 'an Excel workbook (.xls) or other Office file', SAVE_SHEET],
  [/^SQLite format 3/, 'an SQLite database', EXPORT],
  [/^(?:ARROW1|FEA1)/, 'an Arrow or Feather file', 'Save it as Parquet'],
  [/^(?:\x89HDF\r\n|MATLAB \d)/, 'an HDF5 or MATLAB file', 'Save the matrix as Matrix Market (.mtx)'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, and not the file itself', 'Fetch the file with git lfs pull'],
];

const SHORT_SIGNATURES: Kind[] = [
  [/^\cD"M\cX/, 'compressed with LZ4', () => unpackWith('lz4 -dc')],
  [/^(?:\xff\xfe\0\0|\0\0\xfe\xff)/, 'UTF-32 text', 'Save it as UTF-8'],
  [/^%PDF-/, 'a PDF document', 'Give a file of edges'],
];

export function refuse({ origin }: Head, kinds: Kind[], start: string): void {
  const [, what, advice] = kinds.find(([pattern]) => pattern.test(start)) ?? [];
  if (what === undefined) return;
  const fix = typeof advice === 'function' ? advice() : advice;
  throw new MosaicError('INPUT', `${origin.name} is ${what}, which Mosaic does not read. ${fix}.`);
}

/** `binary` says that the file is meant to be binary records, which can start with any four bytes. */
export function refuseForeign(head: Head, binary: boolean): void {
  const kinds = binary ? LONG_SIGNATURES : [...LONG_SIGNATURES, ...SHORT_SIGNATURES];
  refuse(head, kinds, head.bytes.toString('latin1', 0, 512));
}

/** Refuses an Office file, which is a zip whose members may come in any order. */
export function refuseOffice(head: Head, member: string): void {
  refuse(head, [[/^\[Content_Types\]\.xml$/, OFFICE, SAVE_SHEET]], member);
}
