/**
 * Finds Mosaic's own files. Worker threads and native code are loaded by path, so a bundler that copies Mosaic into an
 * application leaves them behind. They are then taken from the installed package, if the bundle has that within reach.
 */

import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** tools/bundle.mjs puts a hash of the code here, and marks the workers with it. Run from source, there is none. */
declare const MOSAIC_BUILD: string | undefined;

interface Installation {
  /** The file from which to resolve Mosaic's dependencies. */
  from: string;
  /** Absent where this very build is not found: the workers of another might lay out their data otherwise. */
  dist?: string;
}

/** A bundler that writes CommonJS leaves `import.meta` empty. */
function ownFile(): string {
  const url: string | undefined = import.meta.url ?? __filename;
  return url.startsWith('file:') ? fileURLToPath(url) : url;
}

/** `root` has the package.json. */
function installedAt(root: string): Installation | undefined {
  const dist = join(root, 'dist');
  const mark = typeof MOSAIC_BUILD === 'string' ? `build-${MOSAIC_BUILD}` : 'engine.cjs';
  return existsSync(join(dist, 'workers', mark)) ? { from: join(root, 'package.json'), dist } : undefined;
}

function find(): Installation {
  const from = ownFile();
  // The source and every bundle of ours lie two folders below the root.
  const own = installedAt(join(dirname(from), '..', '..'));
  if (own) return own;
  try {
    return installedAt(dirname(createRequire(from).resolve('mosaic-graph/package.json'))) ?? { from };
  } catch {
    return { from };
  }
}

/** The package's version and the hash of its code, as far as they are known. */
export function versionOf({ from, dist }: Installation): string {
  const { version = 'unknown' } = dist ? JSON.parse(readFileSync(from, 'utf8')) : {};
  return typeof MOSAIC_BUILD === 'string' ? `${version} (${MOSAIC_BUILD})` : version;
}

let found: Installation | undefined;

export function installation(): Installation {
  found ??= find();
  return found;
}
