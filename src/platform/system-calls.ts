/**
 * The calls of Linux that Node lacks, through koffi, which is an optional dependency. All are only advice on where threads
 * and pages should lie, so each says whether it was heeded, and none throws.
 */

import { readlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { textOf } from './text-files.js';

export interface SystemCalls {
  /** Asks for huge pages under the part of an array that has whole ones. So no byte beside it becomes resident. */
  useHugePages(array: ArrayBufferView): boolean;
  /** Has a thread of Node's pool bring in an array's pages, and changes no byte. It needs Linux 5.14. */
  populate(array: ArrayBufferView): Promise<boolean>;
  /** Moves an array's whole pages to a NUMA node, and has those that it has yet to touch prefer that. */
  place(array: ArrayBufferView, node: number): boolean;
  /** The processors that a thread may run on. Thread 0 is the caller. */
  affinityOf(thread: number): number[];
  setAffinity(thread: number, processors: number[]): boolean;
}

type Call = (...args: unknown[]) => number;

/** What is used of koffi. Its own types are not there where it was not installed. */
interface Koffi {
  load(library: null): { func(prototype: string): Call & { async: Call } };
  address(array: ArrayBufferView): bigint;
}

const [MADV_HUGEPAGE, MADV_POPULATE_WRITE, MPOL_PREFERRED, MPOL_MF_MOVE] = [14, 23, 1, 2];

/** The C library has no wrapper for mbind. */
const MBIND: Partial<Record<string, number>> = { x64: 237, arm64: 235 };

const THP = '/sys/kernel/mm/transparent_hugepage';

/** Bits in a mask of processors or nodes: the most that a kernel can be built for. */
const MASK_BITS = 8192;

function maskOf(members: number[]): Uint8Array {
  const mask = new Uint8Array(MASK_BITS / 8);
  for (const member of members) mask[member >> 3] |= 1 << (member & 7);
  return mask;
}

/** The size of a huge page where a process gets them only by asking, and otherwise 0. */
export const hugePageBytes = (): number =>
  textOf(THP, 'enabled').includes('[madvise]') ? Number(textOf(THP, 'hpage_pmd_size')) : 0;

/** The calling thread's id in the kernel, or 0 where that is not known. */
export function threadId(): number {
  try {
    return Number(readlinkSync('/proc/thread-self').split('/').at(-1));
  } catch {
    return 0;
  }
}

function bind(koffi: Koffi): SystemCalls {
  const libc = koffi.load(null);
  const madvise = libc.func('int madvise(uintptr_t, size_t, int)');
  const mbind = libc.func('long syscall(long, uintptr_t, size_t, long, const void *, unsigned long, unsigned long)');
  const getAffinity = libc.func('int sched_getaffinity(int, size_t, void *)');
  const setAffinity = libc.func('int sched_setaffinity(int, size_t, const void *)');
  const [pageBytes, hugeBytes] = [libc.func('int getpagesize()')(), hugePageBytes()];

  /** The kernel takes a length of 0, and does nothing. */
  function wholePages(array: ArrayBufferView, bytes: number): [start: number, length: number] {
    const address = Number(koffi.address(array));
    const start = Math.ceil(address / bytes) * bytes;
    return [start, Math.max(0, Math.floor((address + array.byteLength) / bytes) * bytes - start)];
  }

  return {
    useHugePages: (array) => hugeBytes > 0 && madvise(...wholePages(array, hugeBytes), MADV_HUGEPAGE) === 0,
    populate: (array) =>
      new Promise((resolve) => {
        madvise.async(...wholePages(array, pageBytes), MADV_POPULATE_WRITE, (_: unknown, code: number) =>
          resolve(code === 0),
        );
      }),
    place: (array, node) =>
      process.arch in MBIND &&
      mbind(
        MBIND[process.arch],
        ...wholePages(array, pageBytes),
        MPOL_PREFERRED,
        maskOf([node]),
        MASK_BITS,
        MPOL_MF_MOVE,
      ) === 0,
    affinityOf(thread) {
      const mask = maskOf([]);
      getAffinity(thread, mask.length, mask);
      return Array.from({ length: MASK_BITS }, (_, bit) => bit).filter((bit) => (mask[bit >> 3] >> (bit & 7)) & 1);
    },
    setAffinity: (thread, processors) => setAffinity(thread, MASK_BITS / 8, maskOf(processors)) === 0,
  };
}

let calls: SystemCalls | null | undefined;

/** Null on other systems, and where koffi cannot be loaded `from` that file. Loading it takes about 10 ms and 4 MiB. */
export function systemCalls(from: string): SystemCalls | null {
  if (calls !== undefined) return calls;
  try {
    calls = process.platform === 'linux' ? bind(createRequire(from)('koffi')) : null;
  } catch {
    calls = null;
  }
  return calls;
}
