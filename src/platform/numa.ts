/** Reads which NUMA nodes this process may use, on Linux. */

import { textOf } from './text-files.js';

export interface NumaNode {
  id: number;
  /** Those of its processors that the process may run on. */
  processors: number[];
}

/** The kernel writes a set as ranges: `0-3,8`. */
function membersOf(list: string): number[] {
  return [...list.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, i) => Number(first) + i),
  );
}

/** The nodes on which it may both run and allocate. There are none on other systems. `root` is that of the file system. */
export function readNumaNodes(root = '/'): NumaNode[] {
  const status = textOf(root, 'proc/self/status');
  const allowed = (what: string) => membersOf(new RegExp(`^${what}_allowed_list:(.*)`, 'm').exec(status)?.[1] ?? '');
  const processors = new Set(allowed('Cpus'));
  return allowed('Mems')
    .map((id) => ({
      id,
      processors: membersOf(textOf(root, `sys/devices/system/node/node${id}/cpulist`)).filter((one) =>
        processors.has(one),
      ),
    }))
    .filter((node) => node.processors.length > 0);
}
