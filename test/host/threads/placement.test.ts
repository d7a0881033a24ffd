/** Reducers and their stripes on NUMA nodes: the plan on made-up machines, and the calls on this one. */

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { nodesOfReducers, Placement, piecesOf } from '../../../src/host/threads/placement.js';
import { planThreads, workerCount } from '../../../src/host/threads/thread-plan.js';
import { defineProgram, pagerank } from '../../../src/index.js';
import { readNumaNodes } from '../../../src/platform/numa.js';
import { hugePageBytes, systemCalls } from '../../../src/platform/system-calls.js';
import { temporaryPaths } from '../../support/files.js';
import { bitsOf, onWorkers, tinyDataset, withGraph } from '../../support/graphs.js';

const temporary = temporaryPaths();

const machineOf = (...ids) => ids.map((id) => ({ id, processors: [2 * id, 2 * id + 1] }));

test('the nodes are those on which the process may both run and allocate', () => {
  const root = temporary('root');
  const files = {
    'proc/self/status': 'Name:\tnode\nCpus_allowed_list:\t0-2,9,12-15\nMems_allowed_list:\t0-2,4\n',
    'sys/devices/system/node/node0/cpulist': '0-3,8-9\n',
    // None of its processors is allowed; the next has only memory; and the memory of the one after is not allowed.
    'sys/devices/system/node/node1/cpulist': '4-7\n',
    'sys/devices/system/node/node2/cpulist': '\n',
    'sys/devices/system/node/node3/cpulist': '12-13\n',
    'sys/devices/system/node/node4/cpulist': '14,15\n',
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  expect(readNumaNodes(root)).toEqual([
    { id: 0, processors: [0, 1, 2, 9] },
    { id: 4, processors: [14, 15] },
  ]);
  expect(readNumaNodes(temporary('nothing'))).toEqual([]);
});

test('the reducers grow with the threads, evenly over the nodes, and take no thread of their own', () => {
  const planOn = (threads, ...ids) => planThreads({ tuning: { numaNodes: machineOf(...ids) } }, threads, false);
  expect([1, 2, 4, 5, 8, 16, 64].map((threads) => planOn(threads, 0).reducerCount)).toEqual([1, 1, 1, 2, 3, 6, 22]);
  expect([4, 8, 16].map((threads) => planOn(threads, 0, 1, 2, 3).reducerCount)).toEqual([1, 4, 8]);
  expect(workerCount(planOn(16, 0, 1))).toBe(16);
  expect(planThreads({ reducers: 1 }, 16, false).reducerCount).toBe(1);
});

test.each([
  [2, 2],
  [2, 6],
  [3, 4],
  [4, 2],
])('on %i nodes with %i reducers, every number lies on the node of its reducer', (nodeCount, reducerCount) => {
  const nodes = nodesOfReducers(machineOf(...[0, 2, 3, 7].slice(0, nodeCount)), reducerCount);
  expect(new Set(nodes).size).toBe(Math.min(nodeCount, reducerCount));
  const placed = piecesOf(1003, 10, nodes).flatMap(({ from, to, node }) => Array(to - from).fill(node));
  expect(placed).toEqual(Array.from({ length: 1003 }, (_, at) => nodes[Math.floor(at / 10) % reducerCount].id));
});

test('a thread is pinned once, and gets back what it had', () => {
  const log = [];
  const calls = { affinityOf: () => [0, 1, 2, 3], setAffinity: (thread, to) => log.push(`${thread}: ${to}`) };
  const placement = new Placement(calls, machineOf(0, 1), 2);
  for (const _ of [1, 2]) placement.pin(1, 77);
  placement.pin(0, 0);
  placement.unpin([0]);
  placement.unpin();
  expect(log).toEqual(['77: 2,3', '0: 0,1', '0: 0,1,2,3', '77: 0,1,2,3']);
});

test('without koffi there are no system calls, and no error', async () => {
  vi.resetModules();
  const fresh = await import('../../../src/platform/system-calls.js');
  expect(fresh.systemCalls(temporary('elsewhere.js'))).toBeNull();
});

const calls = systemCalls(import.meta.url);
const [node] = readNumaNodes();
if (!calls || !node) console.warn('Skipping the system calls, which need Linux with NUMA, and koffi.');

describe.skipIf(!calls || !node)('on this machine', () => {
  const pages = 128;
  const freshBytes = () =>
    new Uint8Array(new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }).buffer);
  const count = (file, pattern) => readFileSync(`/proc/self/${file}`, 'utf8').match(pattern)?.length ?? 0;
  const preferring = () => count('numa_maps', / prefer:\d+/g);

  test('an array is placed on a node, and one that does not exist is refused', ({ skip }) => {
    const [bytes, before] = [freshBytes(), preferring()];
    skip(!calls.place(bytes.subarray(100, 1 << 20), node.id), 'The container forbids mbind.');
    expect(preferring()).toBe(before + 1);
    expect(calls.place(bytes, 4000)).toBe(false);
  });

  test('populating is heeded, and changes no byte', async ({ skip }) => {
    const bytes = freshBytes().fill(7, 0, 9000);
    skip(!(await calls.populate(bytes)), 'The kernel is older than 5.14.');
    expect([bytes.lastIndexOf(7), bytes.indexOf(0)]).toEqual([8999, 9000]);
  });

  test.skipIf(hugePageBytes() !== 2 ** 21)('huge pages are asked for only within the array', () => {
    const advisedKib = () =>
      [...readFileSync('/proc/self/smaps', 'utf8').matchAll(/^Size: +(\d+) kB\n(?:.*\n)*?VmFlags:(.*)/gm)]
        .filter(([, , flags]) => flags.includes(' hg'))
        .reduce((sum, [, size]) => sum + Number(size), 0);
    const [bytes, before] = [freshBytes(), advisedKib()];
    calls.useHugePages(bytes.subarray(1, 2 ** 21));
    expect(advisedKib()).toBe(before);
    expect(calls.useHugePages(bytes.subarray(1, 1 + 3 * 2 ** 21))).toBe(true);
    expect(advisedKib() - before).toBe(2 * 2048);
  });

  test.skipIf(availableParallelism() < 2)(
    'a run pins its reducers for as long as it lasts, with the same bits',
    async () => {
      const edges = Array.from({ length: 9000 }, (_, i) => [i % 4096, (i * i + 1) % 4096]);
      const folder = await tinyDataset(temporary('g.tiles'), edges, {
        tuning: { blockSize: 1024, tileVertices: 1024, tileEdges: 999 },
      });
      const numaNodes = node.processors.slice(0, 2).map((processor) => ({ id: node.id, processors: [processor] }));
      const everywhere = String(calls.affinityOf(0));
      const pinned = () =>
        readdirSync('/proc/self/task')
          .map((thread) => String(calls.affinityOf(Number(thread))))
          .filter((processors) => processors !== '' && processors !== everywhere);
      const expected = await withGraph(folder, {}, (graph) => graph.run(pagerank, { iterations: 5 }));
      await withGraph(folder, onWorkers(2, 2, { numaNodes }), async (graph) => {
        let during = [];
        const result = await graph.run(pagerank, { iterations: 5, onSuperstep: () => (during = pinned()) });
        expect(bitsOf(result)).toEqual(bitsOf(expected));
        // The main thread is free whenever a user's code may run on it.
        expect(during).toEqual([String(numaNodes[1].processors)]);
        const failing = defineProgram({
          identity: 0,
          init: () => 1,
          pull: (x) => x,
          reduce: (a, b) => a + b,
          apply: (_, sum) => sum,
          stop: () => JSON.parse(''),
        });
        await expect(graph.run(failing)).rejects.toThrow(SyntaxError);
        expect(pinned()).toEqual([]);
      });
    },
  );
});
