/**
 * Decompresses xz with XZ Embedded, as the package xz-decompress builds it for WebAssembly. The package's own stream lets
 * only one file be open at a time, and never gives its dictionary back. So each file here has an instance of its own,
 * which takes members that the package does not declare: its version is pinned.
 */

import { throughGate } from '../../base/loading.js';
import { formatBytes } from '../../base/memory.js';
import type { Chunks, Input } from './input.js';
import { MAX_WINDOW_BYTES } from './layers.js';
import { readHashedStreams, SHA256_CHECK } from './xz-sha256.js';

interface Decoder {
  memory: WebAssembly.Memory;
  create_context(): number;
  /** A count of 0 says that the input has ended. */
  supply_input(context: number, count: number): void;
  get_next_output(context: number): number;
}

interface Loader {
  _getModuleInstance(): Promise<void>;
  _moduleInstance?: WebAssembly.Instance;
}

/** The words of a context. */
const Field = { bufferBytes: 0, input: 1, inputUsed: 2, output: 4, outputCount: 5, count: 6 };

/** XZ Embedded's `xz_ret`. */
const Status = { ok: 0, end: 1, noMemory: 3, largeDictionary: 4, noStream: 5, unknownOptions: 6, stalled: 8 };

/** Where a stream's header says how it is checked. */
const CHECK_AT = 7;

const COMMAND = 'xz -dc';

/** The loader leaves each instance in one place, so calls take turns. */
let loading: Promise<unknown> = Promise.resolve();

function createDecoder(): Promise<Decoder> {
  const create = async () => {
    const { default: exported } = await throughGate(() => import('xz-decompress'));
    const loader = exported.XzReadableStream as unknown as Loader;
    const shared = loader._moduleInstance;
    await loader._getModuleInstance();
    const own = loader._moduleInstance;
    loader._moduleInstance = shared;
    return own?.exports as unknown as Decoder;
  };
  const created = loading.then(create);
  loading = created.then(Boolean, Boolean);
  return created;
}

function faultFor(status: number, input: Input, position: number): Error {
  switch (status) {
    case Status.stalled:
      return input.cutShort();
    case Status.noMemory:
    case Status.largeDictionary:
      return input.beyond('LIMIT', `has a dictionary above the limit of ${formatBytes(MAX_WINDOW_BYTES.xz)}`, COMMAND);
    case Status.unknownOptions:
      return input.beyond('LIMIT', 'has a filter other than LZMA2, or an unusual check', COMMAND);
    default: {
      const cause = status === Status.noStream ? 'other bytes follow its end' : 'it is not valid, or fails its check';
      return input.fault(position, `is damaged (${cause})`);
    }
  }
}

export async function* unxz(input: Input): Chunks {
  const decoder = await input.start(COMMAND, createDecoder);
  const { memory } = decoder;
  const context = decoder.create_context();
  // A view ends when the memory grows.
  const fields = () => new Uint32Array(memory.buffer, context, Field.count);
  const { [Field.bufferBytes]: bufferBytes, [Field.input]: inputAt, [Field.output]: outputAt } = fields();

  /** With no bytes, it goes on until the decoder has found the end sound. */
  function* decode(bytes: Uint8Array): Generator<Uint8Array> {
    new Uint8Array(memory.buffer).set(bytes, inputAt);
    decoder.supply_input(context, bytes.length);
    for (let more = true; more; ) {
      const status = decoder.get_next_output(context);
      const { [Field.inputUsed]: used, [Field.outputCount]: count } = fields();
      if (status > Status.end) throw faultFor(status, input, input.position - bytes.length + used);
      fields()[Field.outputCount] = 0;
      input.windowBytes = memory.buffer.byteLength;
      more = bytes.length === 0 ? status === Status.ok : used < bytes.length || count === bufferBytes;
      yield new Uint8Array(memory.buffer, outputAt, count).slice();
    }
  }

  function* feed(bytes: Uint8Array): Generator<Uint8Array> {
    for (let at = 0; at < bytes.length; at += bufferBytes) yield* decode(bytes.subarray(at, at + bufferBytes));
  }

  await input.fill(CHECK_AT + 1);
  if (input.bytes[CHECK_AT] === SHA256_CHECK) return yield* readHashedStreams(input, feed);
  while (await input.fill(1)) yield* decode(input.drop(bufferBytes));
  yield* decode(input.bytes);
}
