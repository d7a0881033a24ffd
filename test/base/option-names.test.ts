import { expect, test } from 'vitest';
import { byReader, nameOptionsAsFlags, option, optionChoices } from '../../src/base/option-names.js';

const CASES = [
  [() => option('skipBadRows'), '"skipBadRows"', '--skip-bad-rows'],
  [() => option('force', true), 'force: true', '--force'],
  [() => option('formulaGuard', false), 'formulaGuard: false', '--no-formula-guard'],
  [() => option('undirected', false), 'undirected: false', '--directed'],
  [() => option('threads', 0), 'threads: 0', '--threads 0'],
  [() => option('memory', '2G'), "memory: '2G'", '--memory 2G'],
  [() => option('columns', [1, 'to']), "columns: [1, 'to']", '--columns 1,to'],
  [() => optionChoices('format', ['a']), "format: 'a'", '--format a'],
  [() => optionChoices('format', ['a', 'b', 'c']), "format: 'a', 'b' or 'c'", '--format a, b or c'],
  [() => byReader({ library: 'open()', command: '--tiles' }), 'open()', '--tiles'],
];

// One test, as the switch to flags cannot be undone.
test('an option is named as a key, and as a flag once the command has asked for that', () => {
  expect(CASES.map(([name]) => name())).toEqual(CASES.map(([, key]) => key));
  nameOptionsAsFlags();
  expect(CASES.map(([name]) => name())).toEqual(CASES.map(([, , flag]) => flag));
});
