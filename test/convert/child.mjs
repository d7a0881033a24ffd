// Converts in a process of its own: node child.mjs <input> <options as JSON> [fault as JSON].
// The fault { killAtCall } is SIGKILL before that call, counted from 1, of those that change the disk.
// The fault { killWorkerIn } ends a worker when that stage begins.

import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const [input, options, fault = '{}'] = process.argv.slice(2);
const { killAtCall, killWorkerIn } = JSON.parse(fault);

let calls = 0;
for (const name of ['mkdirSync', 'writeSync', 'renameSync', 'rmSync']) {
  const original = fs[name];
  fs[name] = (...given) => {
    if (++calls === killAtCall) process.kill(process.pid, 'SIGKILL');
    return original(...given);
  };
}
syncBuiltinESMExports();

const workers = [];
process.on('worker', (worker) => workers.push(worker));
// A turn later, the stage's tasks have gone out.
const onProgress = ({ stage, done }) =>
  stage === killWorkerIn && done === 0 && queueMicrotask(() => workers[0].terminate());

const { convert } = await import('../../dist/convert/convert.js');
const outcome = await convert(input, { ...JSON.parse(options), onProgress }).catch(({ code, message }) => ({
  code,
  message,
}));
console.log(JSON.stringify({ ...outcome, calls, workers: workers.length }));
