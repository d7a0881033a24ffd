/** The endings that compressors and archivers give to names. They never decide how a file is unwrapped. */

import { extname } from 'node:path';

/** Matches the suffix of one compression. */
export const COMPRESSED = String.raw`\.(?:gz|bz2|xz|zstd?)`;

const WRAPPINGS = new RegExp(String.raw`(?:${COMPRESSED}|\.(?:tar|tgz|tbz2?|txz|tzst|zip)){1,8}$`, 'i');

/** `x.txt.gz` gives `x.txt`, and `x.tar.gz` gives `x`. */
export const stripWrappings = (name: string): string => name.replace(WRAPPINGS, '');

/** The extension under any wrappings, in lower case and without its dot. */
export const extensionOf = (name: string): string => extname(stripWrappings(name)).slice(1).toLowerCase();
