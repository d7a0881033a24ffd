/**
 * Makes dist/cli/, which is CommonJS. Its bundle holds the command's JavaScript dependencies too, so that one cache of
 * bytecode covers them: see src/cli/code-cache.ts.
 */

import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tokenizer, tokTypes } from 'acorn';
import { build } from 'esbuild';

const INSIDE = ['acorn', 'commander', 'piscina', 'watr'];

/** These load only when a file needs them. */
const OUTSIDE = [
  '@napi-rs/nice',
  ...Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies).filter(
    (name) => !INSIDE.includes(name),
  ),
];

/** Puts `contents` in place of a module, to load that only once it is called. Most runs call none of these. */
const loadsLate = (path, contents) => ({
  name: `late-${path}`,
  setup(bundler) {
    const namespace = `late-${path}`;
    bundler.onResolve({ filter: new RegExp(`^${path}$`) }, (found) =>
      found.namespace === namespace ? undefined : { path, namespace },
    );
    bundler.onLoad({ filter: /./, namespace }, () => ({ contents, resolveDir: '.' }));
  },
});

const forwarding = (loaded, ...names) =>
  names.map((name) => `export const ${name} = (...args) => ${loaded}.${name}(...args);`).join('\n');

/** `loaded` is an expression for acorn's exports. */
export const lateParser = (loaded) => loadsLate('acorn', forwarding(loaded, 'parse', 'parseExpressionAt'));

const COMPILER = "loadPart('compiler.js')";

const LATE = [
  lateParser(COMPILER),
  loadsLate('watr/compile', `export default (text) => ${COMPILER}.assemble(text);`),
  // commander wants it for subcommands that are programs of their own.
  loadsLate('node:child_process', forwarding("require('node:child_process')", 'spawn')),
];

const piscinaInside = {
  name: 'piscina-inside',
  setup(bundler) {
    bundler.onLoad({ filter: /base[\\/]workers\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace("createRequire(from)('piscina')", "require('piscina')"),
    }));
  },
};

/** Gives the bundle the form that `loadCached` runs. */
function asFunction(code) {
  const imports = [...tokenizer(code, { ecmaVersion: 'latest' })].filter(
    ({ type, end }) => type === tokTypes._import && code[end] === '(',
  );
  const named = imports.reduceRight((text, { end }) => `${text.slice(0, end)}$${text.slice(end)}`, code);
  // esbuild copies a module's exports one by one for `import * as fs`, where inheriting them does as well.
  const body = named.replace(/__toESM\((require\("node:\w+"\)), 1\)/g, 'Object.create($1, { default: { value: $1 } })');
  const head = `'use strict'; const moduleUrl = require('node:url').pathToFileURL(__filename).href;`;
  const text = `(function (module, require, __filename, __dirname, import$, loadPart) { ${head}\n${body}})`;
  // esbuild escapes what is not ASCII everywhere but in comments and regular expressions, where this means the same.
  return text.replace(/[^\0-\x7f]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** `common` has the options that all of Mosaic's bundles share. */
export async function bundleCommand(common) {
  // That of an earlier build would misname the modules that tsc has just written.
  rmSync('dist/cli/package.json', { force: true });
  const bundled = async (options) => {
    const all = { ...common, format: 'cjs', packages: 'bundle', external: OUTSIDE, write: false, ...options };
    return (await build(all)).outputFiles[0].text;
  };
  const contents = "export { main } from './cli/main.js'; export { recordPrecompiled } from './base/precompiled.js';";
  const command = await bundled({
    stdin: { contents, resolveDir: 'dist' },
    plugins: [...common.plugins, ...LATE, piscinaInside],
    define: { ...common.define, 'import.meta.url': 'moduleUrl' },
  });
  const libraries =
    "export { parse, parseExpressionAt } from 'acorn'; export { default as assemble } from 'watr/compile';";
  const files = {
    'package.json': '{ "type": "commonjs" }\n',
    'bin.js': await bundled({ entryPoints: ['dist/cli/bin.js'] }),
    'code-cache.js': await bundled({ entryPoints: ['dist/cli/code-cache.js'] }),
    'command.js': asFunction(command),
    'compiler.js': asFunction(await bundled({ stdin: { contents: libraries, resolveDir: '.' } })),
    // piscina looks for this beside itself.
    'worker.js': await bundled({ entryPoints: ['node_modules/piscina/dist/worker.js'] }),
    'resolve-hook.mjs': readFileSync('dist/cli/resolve-hook.js'),
    'LICENSES.txt': INSIDE.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`)}`).join('\n\n'),
  };
  rmSync('dist/cli', { recursive: true });
  mkdirSync('dist/cli');
  for (const [name, text] of Object.entries(files)) writeFileSync(`dist/cli/${name}`, text);
  chmodSync('dist/cli/bin.js', 0o755);
}
