/**
 * Drives the WebAssembly decoder of Zstandard. A thread gets these two functions as their source, so that it loads no
 * file and may be ended at any point. They may use nothing else of this module, and hold no named function, for which
 * a bundler may add a helper.
 */

interface Exports {
  memory: WebAssembly.Memory;
  zstd_malloc(bytes: number): number;
  dctx_new(): number;
  /** Returns 0 at the end of a frame, and an error's code negated. */
  decompress_stream(context: number, buffers: number): number;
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

/** Returns a function that takes each chunk of input in turn, of at most 256 KiB. */
export function startDecoder(module: WebAssembly.Module): (chunk: Uint8Array) => Generator<Piece> {
  const zstd = new WebAssembly.Instance(module).exports as unknown as Exports;
  const { memory } = zstd;
  const outputBytes = 1 << 19;
  const context = zstd.dctx_new();
  const [inputAt, outputAt, buffersAt] = [1 << 18, outputBytes, 24].map((bytes) => zstd.zstd_malloc(bytes));
  let position = 0;
  let inFrame = false;
  return function* (chunk) {
    new Uint8Array(memory.buffer).set(chunk, inputAt);
    for (let used = 0, endsChunk = false; !endsChunk; ) {
      let [filled, error] = [0, 0];
      do {
        // Zeros between frames are padding.
        while (!inFrame && chunk[used] === 0) used++;
        if (!inFrame && used === chunk.length) break;
        new Uint32Array(memory.buffer, buffersAt, 6).set([inputAt, chunk.length, used, outputAt, outputBytes, filled]);
        const result = zstd.decompress_stream(context, buffersAt);
        [, , used, , , filled] = new Uint32Array(memory.buffer, buffersAt, 6);
        inFrame = result !== 0;
        if (result < 0 && result > -128) error = -result;
      } while (!error && used < chunk.length && filled < outputBytes);
      endsChunk = error > 0 || (used === chunk.length && filled < outputBytes);
      const output = new Uint8Array(memory.buffer, outputAt, filled).slice();
      yield { output, position: position + used, inFrame, endsChunk, memoryBytes: memory.buffer.byteLength, error };
    }
    position += chunk.length;
  };
}

/** Answers each chunk with its pieces. It takes one from `credit` for each, and waits while there is none. */
export function decodeOnThread(threads: typeof import('node:worker_threads'), start: typeof startDecoder): void {
  const { parentPort, workerData } = threads;
  const credit: Int32Array = workerData.credit;
  const decode = start(workerData.module);
  parentPort?.on('message', (chunk) => {
    for (const piece of decode(chunk)) {
      while (Atomics.load(credit, 0) === 0) Atomics.wait(credit, 0, 0);
      Atomics.sub(credit, 0, 1);
      parentPort.postMessage(piece, [piece.output.buffer]);
    }
  });
}
