/**
 * Decompresses Zstandard with the reference decoder, as the package zstd-wasm builds it for WebAssembly. The package's
 * own wrapper takes a cut file for a whole one, and gives all of a chunk's output at once, so its module is called directly.
 */

import { on } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { installation } from '../../base/installation.js';
import { formatBytes } from '../../base/memory.js';
import type { Chunks, Input } from './input.js';
import { MAX_WINDOW_BYTES } from './layers.js';
import { type Piece, serve, startDecoder, stepInLibrary, stepInWasm } from './zstd-decoder.js';

const [INPUT_BYTES, OUTPUT_BYTES] = [1 << 18, 1 << 19];

/** How far a thread of its own works ahead of the reader: in chunks of input, and in pieces of output. */
const [CHUNKS_AHEAD, PIECES_AHEAD] = [4, 8];

/** From ZSTD_ErrorCode. */
const Code = { noFrame: 10, largeWindow: 16, checksum: 22, dictionary: 32, noMemory: 64 };

const COMMAND = 'zstd -dc --long=31';

/** The library that most Linux systems have is twice as fast. It needs koffi, which is an optional dependency. */
const THREAD_CODE = `
  const { parentPort, workerData: { module: wasm, credit, from } } = require('node:worker_threads');
  let step;
  try {
    if (process.platform === 'linux')
      step = (${stepInLibrary})(require('node:module').createRequire(from)('koffi'), ${MAX_WINDOW_BYTES.zstd});
  } catch {}
  step ??= (${stepInWasm})(wasm, ${OUTPUT_BYTES});
  (${serve})(parentPort, credit, (${startDecoder})(step, ${OUTPUT_BYTES}));`;

let compiled: WebAssembly.Module | undefined;

function compile(): WebAssembly.Module {
  compiled ??= new WebAssembly.Module(
    readFileSync(createRequire(installation().from).resolve('@tootallnate/zstd-wasm/zstd.wasm')),
  );
  return compiled;
}

/** It has a buffer of its own, which a thread can take over. */
async function nextChunk(input: Input): Promise<Uint8Array<ArrayBuffer> | undefined> {
  const chunk = Buffer.allocUnsafeSlow(INPUT_BYTES);
  let length = 0;
  while (length < INPUT_BYTES && (await input.fill(1))) length += input.drop(INPUT_BYTES - length).copy(chunk, length);
  return length > 0 ? chunk.subarray(0, length) : undefined;
}

async function* piecesHere(input: Input): AsyncGenerator<Piece> {
  const decode = await input.start(COMMAND, async () =>
    startDecoder(stepInWasm(compile(), OUTPUT_BYTES), OUTPUT_BYTES),
  );
  for (let chunk = await nextChunk(input); chunk; chunk = await nextChunk(input)) yield* decode(chunk);
}

/** Decodes beside the reader, as zlib does on libuv's threads. */
async function* piecesFromThread(input: Input): AsyncGenerator<Piece> {
  const credit = new Int32Array(new SharedArrayBuffer(4)).fill(PIECES_AHEAD);
  const worker = await input.start(COMMAND, async () => {
    return new Worker(THREAD_CODE, {
      eval: true,
      execArgv: [],
      workerData: { module: compile(), credit, from: installation().from },
    });
  });
  const messages = on(worker, 'message');
  try {
    for (let chunksAhead = 0; ; ) {
      // It must not keep the process alive while a pipe is silent.
      worker.unref();
      for (; chunksAhead < CHUNKS_AHEAD; chunksAhead++) {
        const chunk = await nextChunk(input);
        if (!chunk) break;
        worker.postMessage(chunk, [chunk.buffer]);
      }
      if (chunksAhead === 0) return;
      worker.ref();
      const piece: Piece = (await input.start(COMMAND, () => messages.next())).value[0];
      Atomics.add(credit, 0, 1);
      Atomics.notify(credit, 0);
      if (piece.endsChunk) chunksAhead--;
      yield piece;
    }
  } finally {
    await worker.terminate();
  }
}

function faultFor({ error, position }: Piece, input: Input): Error {
  switch (error) {
    case Code.largeWindow:
    case Code.noMemory:
      return input.beyond('LIMIT', `has a window above the limit of ${formatBytes(MAX_WINDOW_BYTES.zstd)}`, COMMAND);
    case Code.dictionary:
      return input.beyond('LIMIT', 'needs the dictionary that it was made with', 'zstd -dc -D DICTIONARY');
    case Code.noFrame:
      return input.fault(position, 'is damaged (other bytes follow its end)');
    case Code.checksum:
      return input.fault(position, 'is damaged (a frame does not match its checksum)');
    default:
      return input.fault(position, 'is damaged (a block is not valid)');
  }
}

export async function* unzstd(input: Input, onThread: boolean): Chunks {
  let inFrame = true;
  for await (const piece of onThread ? piecesFromThread(input) : piecesHere(input)) {
    if (piece.error) throw faultFor(piece, input);
    input.windowBytes = piece.memoryBytes;
    inFrame = piece.inFrame;
    yield piece.output;
  }
  if (inFrame) throw input.cutShort();
}
