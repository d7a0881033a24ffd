/**
 * Reads the limits of Linux's control groups, in versions 1 and 2. A limit binds all the groups below its own, as that
 * of a Kubernetes pod, a systemd slice or a Slurm job does, so every group up to the mount's root counts.
 */

import { join } from 'node:path';
import { textOf } from './text-files.js';

/** mountinfo writes blanks and backslashes in a path as octal escapes. */
const unescaped = (path: string): string =>
  path.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));

const partsOf = (path: string): string[] => path.split('/').filter(Boolean);

/** The folders of the groups whose `controller` binds this process. `root` is that of the file system. */
export function cgroupFolders(controller: 'cpu' | 'memory', root = '/'): string[] {
  const names = (list: string) => list.split(',').includes(controller);
  const groups = [...textOf(root, 'proc/self/cgroup').matchAll(/^\d+:([^:\n]*):(.*)$/gm)];
  // A controller is in a hierarchy of version 1, or else in the one of version 2, which lists none.
  const group = groups.find(([, list]) => names(list)) ?? groups.find(([, list]) => list === '');
  if (!group) return [];
  const [, controllers, path] = group;
  const mounts = textOf(root, 'proc/self/mountinfo').matchAll(/^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$/gm);
  return [...mounts].flatMap(([, mounted, mountPoint, type, options]) => {
    if (controllers === '' ? type !== 'cgroup2' : !names(options)) return [];
    // A container's mount may start at its own group. One that starts elsewhere says nothing about this process.
    const [above, own] = [partsOf(unescaped(mounted)), partsOf(path)];
    const below = own.slice(above.length);
    if (above.some((part, i) => part !== own[i]) || below.includes('..')) return [];
    return Array.from({ length: below.length + 1 }, (_, i) => join(root, unescaped(mountPoint), ...below.slice(0, i)));
  });
}

/** "No limit" is spelled `max` or -1. */
const least = (limits: number[]): number => Math.min(...limits.filter((limit) => limit > 0));

/** How many cores' worth of time these groups allow, or Infinity. */
export function cpuQuota(folders: string[]): number {
  return least(
    folders.map((folder) => {
      const both = textOf(folder, 'cpu.max');
      const [quota, period] = both
        ? both.split(' ')
        : [textOf(folder, 'cpu.cfs_quota_us'), textOf(folder, 'cpu.cfs_period_us')];
      return Number(quota) / Number(period);
    }),
  );
}

/** How many bytes these groups allow, or Infinity. */
export function memoryLimit(folders: string[]): number {
  return least(
    folders.flatMap((folder, i) => {
      const own = textOf(folder, 'memory.max') || textOf(folder, 'memory.limit_in_bytes');
      // Version 1 also gives the least limit of the groups above the mount, which a container cannot see.
      const hidden = i === 0 ? /^hierarchical_memory_limit (\d+)/m.exec(textOf(folder, 'memory.stat'))?.[1] : undefined;
      return [own, textOf(folder, 'memory.high'), hidden].map(Number);
    }),
  );
}
