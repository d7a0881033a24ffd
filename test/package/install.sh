#!/usr/bin/env bash
# Installs the package outside the checkout in each way that a user might, and uses it there.
# It needs the registry, so it is no part of `npm test`. The git install takes the last commit.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export npm_config_prefer_offline=true npm_config_loglevel=error

expect() {
  local wanted=$1 found
  shift
  found=$("$@")
  if [[ $found != *"$wanted"* ]]; then
    printf '%s printed\n%s\nin place of\n%s\n' "$*" "$found" "$wanted" >&2
    exit 1
  fi
}

enter() {
  mkdir "$work/$1"
  cd "$work/$1"
  cp "$root/examples/widest.mjs" .
  printf 'from,to,weight\na,b,5\nb,c,3\na,c,2\n' > pipes.csv
}

# Large enough for the converter's workers and for LZ4, whose files and binaries must have been installed too.
use_command() {
  "$1" generate rmat --scale 17 --out edges.bin --quiet
  "$1" convert edges.bin --quiet
  expect '"kernel":"wasm"' "$1" run pagerank --tiles edges.tiles --threads 2 --json --output ranks.parquet
  expect 'vertices are reached' "$1" run bfs --tiles edges.tiles --quiet
  expect $'a\tInfinity\nb\t5\nc\t3' "$1" run ./widest.mjs pipes.csv --source a --threads 2 --output - --quiet
}

install_in_project() {
  enter "$1"
  echo '{ "private": true, "type": "module" }' > package.json
  npm install "$2"
  use_command node_modules/.bin/mosaic
  echo "ok: installed from $1"
}

(cd "$root" && npm pack --pack-destination "$work" > /dev/null)
tarball=$(echo "$work"/*.tgz)

install_in_project git "git+file://$root"
install_in_project tarball "$tarball"

cp "$root"/test/package/{consumer.ts,tsconfig.json} .
"$root/node_modules/.bin/tsc" --typeRoots "$root/node_modules/@types"
expect 'c 3' node consumer.js
echo 'ok: a TypeScript consumer compiles against the declarations, and runs'

enter global
npm install --global --prefix "$work/prefix" "$tarball"
use_command "$work/prefix/bin/mosaic"
echo 'ok: installed globally, with a program outside any project'
