/** The two builds that the guard compares, and the form of its checks. */

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Setting } from '../setting.js';

export interface GuardSetting extends Setting {
  release: string;
  only: RegExp;
}

export interface Build {
  name: 'release' | 'tree';
  root: string;
  /** The URL of the library's entry point. */
  entry: string;
  library: typeof import('../../dist/index.js');
  command: string[];
}

export type Builds = [release: Build, tree: Build];

export interface Verdict {
  ok: boolean;
  detail: string;
}

/** Yields named cases, which are run one by one. */
export type Check = (builds: Builds, setting: GuardSetting) => AsyncIterable<[string, () => Promise<Verdict>]>;

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Unpacks a commit into `root` and builds it with its own locked dependencies, unless that has been done. */
function buildCommit(commit: string, root: string): void {
  if (existsSync(join(root, 'dist/library/index.js'))) return;
  rmSync(root, { recursive: true, force: true });
  mkdirSync(root);
  const archive = execFileSync('git', ['archive', commit], { cwd: ROOT, maxBuffer: 2 ** 30 });
  execFileSync('tar', ['-x'], { cwd: root, input: archive });
  execFileSync('npm', ['ci', '--no-audit', '--no-fund'], { cwd: root });
}

async function load(name: Build['name'], root: string): Promise<Build> {
  const entry = pathToFileURL(join(root, 'dist/index.js')).href;
  const command = [process.execPath, join(root, 'dist/cli/bin.js')];
  return { name, root, entry, library: await import(entry), command };
}

export const LAST_RELEASE = '7787418';

export async function loadBuilds({ folder, release }: Pick<GuardSetting, 'folder' | 'release'>): Promise<Builds> {
  const root = resolve(folder, `release-${release}`);
  buildCommit(release, root);
  return [await load('release', root), await load('tree', ROOT)];
}
