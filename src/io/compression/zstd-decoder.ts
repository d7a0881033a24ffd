/**
 * Drives the reference decoder of Zstandard, in WebAssembly or as the system's library. A thread gets these functions as
 * their source, so that it imports nothing and may be ended at any point. They may use nothing else of this module, and
 * hold no named function, for which a bundler may add a helper.
 */

import type { MessagePort } from 'node:worker_threads';

/**
 * ZSTD_decompressStream, on `chunk` from `used` on and into `output` from `filled` on. Its result is 0 at the end of a
 * frame, and an error's code negated.
 */
type Step = (
  chunk: Uint8Array,
  used: number,
  output: Uint8Array,
  filled: number,
) => [result: number, used: number, filled: number, memoryBytes: number];

interface Exports {
  memory: WebAssembly.Memory;
  zstd_malloc(bytes: number): number;
  dctx_new(): number;
  decompress_stream(context: number, buffers: number): number;
}

/** What is used of koffi. Its own types are not there where it was not installed. */
interface Koffi {
  load(library: string): { func(prototype: string): (...args: unknown[]) => number };
  address(array: ArrayBufferView): bigint;
}

export interface Piece {
  output: Uint8Array<ArrayBuffer>;
  /** How much input has been decoded in all. */
  position: number;
  inFrame: boolean;
  /** Whether this is the last piece that its chunk of input gives. */
  endsChunk: boolean;
  memoryBytes: number;
  /** A ZSTD_ErrorCode, or 0. */
  error: number;
}

/** Neither a chunk nor an output may be longer than `bufferBytes`. */
export function stepInWasm(module: WebAssembly.Module, bufferBytes: number): Step {
  const zstd = new WebAssembly.Instance(module).exports as unknown as Exports;
  const { memory } = zstd;
  const context = zstd.dctx_new();
  const [inputAt, outputAt, buffersAt] = [bufferBytes, bufferBytes, 24].map((bytes) => zstd.zstd_malloc(bytes));
  let copied: Uint8Array | undefined;
  return (chunk, used, output, filled) => {
    if (copied !== chunk) new Uint8Array(memory.buffer).set(chunk, inputAt);
    copied = chunk;
    new Uint32Array(memory.buffer, buffersAt).set([inputAt, chunk.length, used, outputAt, output.length - filled, 0]);
    const result = zstd.decompress_stream(context, buffersAt);
    const [, , usedNow, , , count] = new Uint32Array(memory.buffer, buffersAt, 6);
    output.set(new Uint8Array(memory.buffer, outputAt, count), filled);
    return [result, usedNow, filled + count, memory.buffer.byteLength];
  };
}

/** It throws where there is no such library. The decoder lives in an array, which goes with its thread however that ends. */
export function stepInLibrary(koffi: Koffi, maxWindowBytes: number): Step {
  const zstd = koffi.load('libzstd.so.1');
  const decompress = zstd.func(
    'intptr_t ZSTD_decompressStream_simpleArgs(uintptr_t, uintptr_t, size_t, uintptr_t, uintptr_t, size_t, uintptr_t)',
  );
  const sizeOf = zstd.func('size_t ZSTD_sizeof_DStream(uintptr_t)');
  const room = Buffer.allocUnsafeSlow(zstd.func('size_t ZSTD_estimateDStreamSize(size_t)')(maxWindowBytes));
  if (!zstd.func('uintptr_t ZSTD_initStaticDStream(uintptr_t, size_t)')(koffi.address(room), room.length))
    throw new Error('libzstd takes no memory of ours.');
  const positions = new BigUint64Array(new ArrayBuffer(16));
  return (chunk, used, output, filled) => {
    positions.set([BigInt(filled), BigInt(used)]);
    const [context, outputAt, chunkAt, at] = [room, output, chunk, positions].map((array) => koffi.address(array));
    const result = decompress(context, outputAt, output.length, at, chunkAt, chunk.length, at + 8n);
    return [result, Number(positions[1]), Number(positions[0]), sizeOf(context)];
  };
}

/** Returns a function that takes each chunk of input in turn. */
export function startDecoder(step: Step, outputBytes: number): (chunk: Uint8Array) => Generator<Piece> {
  let [position, memoryBytes, inFrame] = [0, 0, false];
  return function* (chunk) {
    for (let used = 0, endsChunk = false; !endsChunk; ) {
      const output = Buffer.allocUnsafeSlow(outputBytes);
      let [filled, result] = [0, 0];
      do {
        // Zeros between frames are padding.
        while (!inFrame && chunk[used] === 0) used++;
        if (!inFrame && used === chunk.length) break;
        [result, used, filled, memoryBytes] = step(chunk, used, output, filled);
        inFrame = result !== 0;
      } while (result >= 0 && used < chunk.length && filled < outputBytes);
      // In WebAssembly, the 2 GiB or more that are left of a skippable frame also come back negative.
      const error = result < 0 && result > -128 ? -result : 0;
      endsChunk = error > 0 || (used === chunk.length && filled < outputBytes);
      yield { output: output.subarray(0, filled), position: position + used, inFrame, endsChunk, memoryBytes, error };
    }
    position += chunk.length;
  };
}

/** Answers each chunk with its pieces. It takes one from `credit` for each, and waits while there is none. */
export function serve(port: MessagePort, credit: Int32Array, decode: ReturnType<typeof startDecoder>): void {
  port.on('message', (chunk) => {
    for (const piece of decode(chunk)) {
      while (Atomics.load(credit, 0) === 0) Atomics.wait(credit, 0, 0);
      Atomics.sub(credit, 0, 1);
      port.postMessage(piece, [piece.output.buffer]);
    }
  });
}
