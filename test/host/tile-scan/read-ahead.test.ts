/** When reading ahead starts, on systems whose counters mean different things. The disk and its clock are made up. */

import { afterEach, expect, test, vi } from 'vitest';
import { Prefetcher, SECTOR_BYTES } from '../../../src/host/tile-scan/prefetcher.js';

const disk = vi.hoisted(() => ({ nowMs: 0, calls: 0, blocks: 0, lastAt: -1, missMs: (_at) => 0 }));

vi.mock('node:fs', async (original) => ({
  ...(await original()),
  readSync(_fd, _into, _offset, length, at) {
    disk.calls++;
    disk.nowMs += 0.02 + (at === disk.lastAt ? 0 : disk.missMs(at));
    disk.lastAt = at;
    return length;
  },
  read: (_fd, _into, _offset, length, _at, done) => done(null, { bytesRead: length }),
}));

const { platform } = process;
afterEach(() => {
  Object.defineProperty(process, 'platform', { value: platform });
  vi.restoreAllMocks();
});

const [TILES, TILE_BYTES] = [2000, 1 << 16];
const COUNTERS = { linux: () => disk.blocks, win32: () => disk.calls, darwin: () => 0 };

/** For each pass, the tile at which reading ahead was on, or -1. A pass is given as the test of a tile's being on disk. */
async function startsOn(system, ...passes) {
  Object.defineProperty(process, 'platform', { value: system });
  vi.spyOn(process, 'resourceUsage').mockImplementation(() => ({ fsRead: COUNTERS[system]() }));
  vi.spyOn(performance, 'now').mockImplementation(() => disk.nowMs);
  const bufferBytes = TILE_BYTES + SECTOR_BYTES;
  const prefetcher = new Prefetcher(new Uint8Array(2 * bufferBytes), bufferBytes, false, { busy: 0, waiting: 0 });
  const starts = [];
  for (const isOnDisk of passes) {
    disk.missMs = (at) => (isOnDisk(Math.floor(at / TILE_BYTES)) ? 0.09 : 0);
    prefetcher.begin({ length: TILES }, (job) => ({ tile: { position: job * TILE_BYTES }, fd: 0, bytes: TILE_BYTES }));
    let start = -1;
    for (let job = 0; job < TILES; job++) {
      if (start < 0) prefetcher.isOpen(job);
      if (start < 0 && prefetcher.active) start = job;
      disk.calls++;
      if (isOnDisk(job)) disk.blocks += TILE_BYTES / 512;
    }
    await prefetcher.end();
    starts.push(start);
  }
  return starts;
}

const [warm, cold] = [() => false, () => true];

test.each(['win32', 'darwin'])(
  'on %s it starts at the second tile from the disk, and not from the cache',
  async (system) => {
    const stalls = (tile) => tile % 500 === 7;
    expect(await startsOn(system, warm, cold, (tile) => tile >= 900, stalls, warm)).toEqual([-1, 1, 901, -1, -1]);
  },
);

test('on Linux it follows the blocks read, and makes no reads of its own', async () => {
  const before = disk.calls;
  expect(await startsOn('linux', warm, cold, cold, warm, warm)).toEqual([-1, 11, 0, 0, -1]);
  expect(disk.calls - before).toBe(5 * TILES);
});
