/**
 * Makes dist/cli/, which is CommonJS. Its bundle holds the command's JavaScript dependencies too, so that one cache of
 * bytecode covers them: see src/cli/code-cache.ts.
 */

import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tokenizer, tokTypes } from 'acorn';
import { build } from 'esbuild';

const INSIDE = ['acorn', 'commander', 'piscina', 'watr'];

/** Stands between a module and its users, so that it loads only once it is called. Most runs call none of these. */
export const loadsLate = (path, contents) => ({
  name: `late-${path}`,
  setup(bundler) {
    const namespace = `late-${path}`;
    bundler.onResolve({ filter: new RegExp(`^${path}$`) }, (found) =>
      found.namespace === namespace ? undefined : { path, namespace },
    );
    bundler.onLoad({ filter: /./, namespace }, () => ({ contents, resolveDir: '.' }));
  },
});

export const lateParser = loadsLate(
  'acorn',
  `export const parseExpressionAt = (...args) => require('acorn').parseExpressionAt(...args);
   export const parse = (...args) => require('acorn').parse(...args);`,
);

const lateAssembler = loadsLate('watr/compile', "export default (text) => require('watr/compile').default(text);");

/** commander wants it for subcommands that are programs of their own. */
const lateSpawn = loadsLate(
  'node:child_process',
  "export const spawn = (...args) => require('node:child_process').spawn(...args);",
);

const piscinaInside = {
  name: 'piscina-inside',
  setup(bundler) {
    const contents = "export const loadPiscina = () => require('piscina');";
    bundler.onLoad({ filter: /base[\\/]piscina\.js$/ }, () => ({ contents }));
  },
};

/** Gives the bundle the form that `loadCached` runs. */
function asFunction(code) {
  const imports = [...tokenizer(code, { ecmaVersion: 'latest' })].filter(
    ({ type, end }) => type === tokTypes._import && code[end] === '(',
  );
  const body = imports.reduceRight((text, { end }) => `${text.slice(0, end)}Module${text.slice(end)}`, code);
  const head = `'use strict'; const moduleUrl = require('node:url').pathToFileURL(__filename).href;`;
  const text = `(function (module, require, __filename, __dirname, importModule) { ${head}\n${body}})`;
  // esbuild escapes what is not ASCII everywhere but in comments and regular expressions, where this means the same.
  return text.replace(/[^\0-\x7f]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** `common` has the options that all of Mosaic's bundles share. */
export async function bundleCommand(common) {
  const bundled = async (options) => {
    const all = { ...common, format: 'cjs', packages: 'bundle', external: ['@napi-rs/nice'], write: false, ...options };
    return (await build(all)).outputFiles[0].text;
  };
  const contents = "export { main } from './cli/main.js'; export { recordPrecompiled } from './base/precompiled.js';";
  const command = await bundled({
    stdin: { contents, resolveDir: 'dist' },
    plugins: [...common.plugins, lateParser, lateAssembler, lateSpawn, piscinaInside],
    define: { ...common.define, 'import.meta.url': 'moduleUrl' },
  });
  const files = {
    'package.json': '{ "type": "commonjs" }\n',
    'bin.js': await bundled({ entryPoints: ['dist/cli/bin.js'] }),
    'code-cache.js': await bundled({ entryPoints: ['dist/cli/code-cache.js'] }),
    'command.js': asFunction(command),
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
