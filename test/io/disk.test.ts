/** Whole reads and writes, scratch folders, and atomic files. */

import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { makeScratch, readFully, requireRoom, writeAtomically, writeFully } from '../../src/io/disk.js';
import { root } from '../support/files.js';
import { files, refusal } from './support.js';

const { path, save } = files();
const onUnix = test.skipIf(process.platform === 'win32');

onUnix('positions past 4 GiB are kept, and a read stops at the end', () => {
  const file = path('sparse');
  const fd = fs.openSync(file, 'w+');
  writeFully(fd, Uint32Array.of(1, 2, 3).subarray(1), 2 ** 32 + 4, file);
  const words = new Uint32Array(4);
  expect([readFully(fd, words, 2 ** 32, file), ...words]).toEqual([12, 0, 2, 3, 0]);
  fs.closeSync(fd);
});

test('a scratch folder clears those of dead processes, and no others', () => {
  const place = path('scratch');
  const script = `import { makeScratch } from ${JSON.stringify(pathToFileURL(join(root, 'dist/io/disk.js')))};
    makeScratch('.', process.argv[1]);
    if (process.argv[2]) process.kill(process.pid, 'SIGKILL');`;
  const run = (...rest) => spawnSync(process.execPath, ['--input-type=module', '-e', script, place, ...rest]);
  const ours = makeScratch('.', place);
  run();
  expect(fs.readdirSync(place)).toEqual([basename(ours.path)]);
  run('killed');
  expect(fs.readdirSync(place)).toHaveLength(2);
  makeScratch('.', place).remove();
  ours.remove();
  expect(fs.readdirSync(place)).toEqual([]);
});

test('free space is known for a path that does not exist yet', () => {
  const folder = join(path('a'), 'b');
  requireRoom(folder, 1, 'This', 'out');
  expect(() => requireRoom(folder, 2 ** 60, 'This', 'out')).toThrow(
    /^This needs about .* choose another disk with "out"/,
  );
});

onUnix('a file is replaced through a link and keeps its permissions', async () => {
  const file = save('old');
  const link = path('link');
  fs.chmodSync(file, 0o600);
  fs.symlinkSync(file, link);
  await writeAtomically(link, (write) => {
    write(Buffer.from('new'));
    expect(fs.readFileSync(file, 'utf8')).toBe('old');
  });
  expect([fs.readFileSync(file, 'utf8'), fs.statSync(file).mode & 0o777]).toEqual(['new', 0o600]);
  expect(fs.readdirSync(dirname(file))).toEqual([basename(file)]);
});

test.skipIf(!fs.existsSync('/dev/full'))('a device is written in place, and a full disk is explained', async () => {
  expect(
    await refusal(
      writeAtomically('/dev/full', (write) => write(Buffer.of(1))),
      'SYSTEM',
    ),
  ).toMatch(/the disk is full/);
});
