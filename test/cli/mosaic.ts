/** Runs the built command as a user would. */

import { spawn } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { root, temporaryPaths } from '../support/files.js';

export const BIN = join(root, 'dist/cli/bin.js');

export const PIPES = 'from,to,weight\na,b,5\nb,c,3\na,c,2\nd,a,9\n';

/** Starts a process. `ended` settles with its exit code and all that it printed. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, options);
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      printed[name] += text;
    });
  }
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code) => resolve({ code, ...printed }));
  });
  return { child, printed, ended };
}

/** Returns a maker of folders, each holding the given files, in which commands run. */
export function workplaces() {
  const temporary = temporaryPaths();
  return (files = {}) => {
    const cwd = temporary('work');
    mkdirSync(cwd);
    for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
    // A line is split at spaces; further arguments may hold them.
    const launch = (line, ...more) => start(process.execPath, [BIN, ...line.split(' '), ...more], { cwd });
    const mosaic = (...args) => launch(...args).ended;
    const succeed = async (...args) => {
      const outcome = await mosaic(...args);
      expect(outcome.code, outcome.stderr).toBe(0);
      return outcome;
    };
    const json = async (...args) => JSON.parse((await succeed(...args, '--json')).stdout);
    return {
      cwd,
      launch,
      mosaic,
      succeed,
      json,
      values: async (...args) => valuesOf((await succeed(...args, '--output', '-')).stdout),
      node: (...args) => start(process.execPath, args, { cwd }).ended,
      /** In the script, `mosaic` is the command. */
      shell: (script) =>
        start('bash', ['-c', `mosaic() { "$NODE" "$BIN" "$@"; }; ${script}`], {
          cwd,
          env: { ...process.env, NODE: process.execPath, BIN, TERM: 'xterm' },
        }).ended,
      path: (name) => join(cwd, name),
      names: () => readdirSync(cwd).sort(),
    };
  };
}

/** The first two columns of TSV under a header, as an object of text. */
export function valuesOf(tsv) {
  const rows = tsv.trimEnd().split('\n').slice(1);
  return Object.fromEntries(rows.map((row) => row.split('\t')));
}

/** One message on standard error, which rules out a stack trace, and nothing on standard output. */
export function expectRefusal({ code, stdout, stderr }, wantedCode, message) {
  expect(stderr).toMatch(/^mosaic: .*\n$/);
  expect(stderr).toMatch(message);
  expect({ code, stdout }).toEqual({ code: wantedCode, stdout: '' });
}
