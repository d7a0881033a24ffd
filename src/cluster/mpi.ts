/**
 * The few calls of MPI that Mosaic makes, through koffi. They are all between two ranks, and none blocks.
 *
 * Open MPI and MPICH agree on the calls, and differ in their handles and constants. A failure within MPI ends the job.
 */

import { createRequire } from 'node:module';
import { sleepSync } from '../base/clock.js';
import { MosaicError } from '../base/errors.js';
import { installation } from '../base/installation.js';
import { option } from '../base/option-names.js';
import { abortJob, type Launch, launch } from './launcher.js';

type Call = (...args: unknown[]) => number;

interface Library {
  func(prototype: string): Call & { async: Call };
  symbol(name: string): bigint;
}

/** What is used of koffi. Its own types are not there where it was not installed. */
interface Koffi {
  load(path: string | null, options?: { global: boolean }): Library;
  address(array: ArrayBufferView): bigint;
  config(settings?: object): { async_stack_size: number };
}

const LIBRARIES = {
  'Open MPI': { files: ['libmpi.so.40', 'libmpi.40.dylib'], packages: 'openmpi-bin' },
  MPICH: { files: ['libmpich.so.12', 'libmpi.so.12', 'libmpi.12.dylib'], packages: 'mpich' },
};

const THREAD_SERIALIZED = 2;
const ANY_TAG = -1;
const [RTLD_LAZY, RTLD_NODELETE] = [1, process.platform === 'darwin' ? 0x80 : 0x1000];

/** `MPI_Init` loads plugins and looks over the machine, which koffi's own stack for such calls is too small for. */
const INIT_STACK_BYTES = 1 << 21;

interface Abi {
  /** The C type of a handle, and its 32-bit words. */
  handle: string;
  handleWords: number;
  world: unknown;
  byte: unknown;
  anySource: number;
  noStatuses: number;
  /** Where a status has the source, among its words. The tag follows. */
  sourceAt: number;
  /** Over TCP, MPICH 4.0 hangs where one rank finalizes while another still polls (pmodels/mpich#6596). So all first keep still. */
  quietMs: number;
}

function abiOf(library: Library): Abi {
  try {
    const [world, byte] = ['ompi_mpi_comm_world', 'ompi_mpi_byte'].map((name) => library.symbol(name));
    return { handle: 'uintptr_t', handleWords: 2, world, byte, anySource: -1, noStatuses: 0, sourceAt: 0, quietMs: 0 };
  } catch {
    const [world, byte] = [0x44000000, 0x4c00010d];
    return { handle: 'int', handleWords: 1, world, byte, anySource: -2, noStatuses: 1, sourceAt: 2, quietMs: 100 };
  }
}

function loadKoffi(): Koffi {
  let koffi: Koffi;
  try {
    koffi = createRequire(installation().from)('koffi');
  } catch (cause) {
    const fault = `${option('mpi')} needs the optional package koffi, which cannot be loaded.`;
    throw new MosaicError('SYSTEM', `${fault} Install it beside mosaic-graph: npm install koffi`, { cause });
  }
  try {
    koffi.config({ async_stack_size: INIT_STACK_BYTES });
  } catch {
    // It is in use already, and then keeps its settings.
  }
  return koffi;
}

function loadLibrary(koffi: Koffi, kind: Launch['kind']): Library {
  const named = process.env.MOSAIC_MPI_LIBRARY;
  const kinds = kind ? [kind] : (['Open MPI', 'MPICH'] as const);
  const files = named ? [named] : kinds.flatMap((name) => LIBRARIES[name].files);
  let cause: unknown;
  for (const file of files) {
    try {
      // Its plugins look for its symbols.
      const library = koffi.load(file, { global: true });
      library.symbol('MPI_Init_thread');
      // koffi would unload it at exit, before the thread that has started it ends, which then calls it once more.
      koffi.load(null).func('uintptr_t dlopen(const char *, int)')(file, RTLD_LAZY | RTLD_NODELETE);
      return library;
    } catch (error) {
      cause ??= error;
    }
  }
  const fault = `${option('mpi')} needs the library of ${kinds.join(' or ')}, and none can be loaded as ${files.join(', ')}.`;
  const packages = kinds.map((name) => `apt install ${LIBRARIES[name].packages}`).join(', or ');
  const fix = `Install it (on Debian and Ubuntu: ${packages}), or set MOSAIC_MPI_LIBRARY to its path.`;
  throw new MosaicError('SYSTEM', `${fault} ${fix}`, { cause });
}

/** A message that has arrived, and that no receive has taken yet. */
export interface Envelope {
  from: number;
  tag: number;
  bytes: number;
}

interface Transfer {
  /** MPI has only its address, so it is held here. */
  buffer: ArrayBufferView;
  isReceive: boolean;
  done?: () => void;
}

/** Its memory lies outside V8's heap, and so does not move. */
const words = (length: number) => new Int32Array(new ArrayBuffer(4 * length));

function bind(library: Library, { handle }: Abi) {
  const transfer = `(uintptr_t, int, ${handle}, int, int, ${handle}, uintptr_t)`;
  return {
    init: library.func('int MPI_Init_thread(void *, void *, int, uintptr_t)'),
    rank: library.func(`int MPI_Comm_rank(${handle}, void *)`),
    size: library.func(`int MPI_Comm_size(${handle}, void *)`),
    send: library.func(`int MPI_Isend${transfer}`),
    receive: library.func(`int MPI_Irecv${transfer}`),
    probe: library.func(`int MPI_Iprobe(int, int, ${handle}, void *, void *)`),
    count: library.func(`int MPI_Get_count(void *, ${handle}, void *)`),
    test: library.func('int MPI_Testsome(int, void *, void *, void *, uintptr_t)'),
    cancel: library.func('int MPI_Cancel(uintptr_t)'),
    finalize: library.func('int MPI_Finalize()'),
  };
}

export class Mpi {
  rank = 0;
  size = 1;
  /** By the rank that they went to. */
  readonly sentBytes: number[] = [];
  private readonly abi: Abi;
  private readonly calls: ReturnType<typeof bind>;
  /** The transfers under way, and MPI's requests for them, side by side. */
  private readonly transfers: Transfer[] = [];
  private requests = words(64);
  private finished = words(64);
  private readonly status = words(8);
  private readonly answer = words(1);

  /** Resolves once every rank of the job has come this far. A process can do it only once. */
  static async start(): Promise<Mpi> {
    const launched = launch();
    // MPICH's transport would take over the signals by which V8 handles a WebAssembly trap.
    process.env.UCX_ERROR_SIGNALS ??= '';
    // As it loads, it would also patch the C library's memory calls under V8's running threads, which crashes some starts.
    process.env.UCX_MEM_EVENTS ??= 'no';
    if (launched?.kind === 'MPICH') process.on('exit', abortJob);
    const koffi = loadKoffi();
    const mpi = new Mpi(koffi, loadLibrary(koffi, launched?.kind));
    process.off('exit', abortJob);
    await mpi.init();
    if (!launched || launched.size === mpi.size) return mpi;
    mpi.finalize();
    const fault = `The launcher started ${launched.size} ranks, but the MPI library sees ${mpi.size}, so they do not belong together.`;
    throw new MosaicError('SYSTEM', `${fault} Set MOSAIC_MPI_LIBRARY to the path of the launcher's own library.`);
  }

  private constructor(
    private readonly koffi: Koffi,
    library: Library,
  ) {
    this.abi = abiOf(library);
    this.calls = bind(library, this.abi);
  }

  get isIdle(): boolean {
    return this.transfers.length === 0;
  }

  /** `done` is called by `test`, once the buffer may change again. */
  send(buffer: ArrayBufferView, to: number, tag: number, done?: () => void): void {
    this.sentBytes[to] = (this.sentBytes[to] ?? 0) + buffer.byteLength;
    this.begin({ buffer, isReceive: false, done }, to, tag);
  }

  /** The message may be shorter than the buffer. */
  receive(buffer: ArrayBufferView, from: number, tag: number, done?: () => void): void {
    this.begin({ buffer, isReceive: true, done }, from, tag);
  }

  /** The first message that waits with this tag, or with any. */
  probe(tag = ANY_TAG): Envelope | undefined {
    const { abi, calls, status, answer } = this;
    calls.probe(abi.anySource, tag, abi.world, answer, status);
    if (answer[0] === 0) return undefined;
    calls.count(status, abi.byte, answer);
    return { from: status[abi.sourceAt], tag: status[abi.sourceAt + 1], bytes: answer[0] };
  }

  /** Moves the transfers on, which MPI does only within its calls. Returns whether any has finished. */
  test(): boolean {
    const { transfers, requests, finished, answer } = this;
    const { handleWords, noStatuses } = this.abi;
    if (transfers.length === 0) return false;
    this.calls.test(transfers.length, requests, answer, finished, noStatuses);
    if (answer[0] <= 0) return false;
    const ended: Transfer[] = [];
    for (const at of finished.subarray(0, answer[0]).sort().reverse()) {
      const last = transfers.length - 1;
      ended.push(transfers[at]);
      transfers[at] = transfers[last];
      requests.copyWithin(at * handleWords, last * handleWords, (last + 1) * handleWords);
      transfers.pop();
    }
    for (const { done } of ended) done?.();
    return true;
  }

  /** Cancels the receives that no message has met, and calls back for no transfer that is under way. */
  abandon(isKept: (buffer: ArrayBufferView) => boolean): void {
    for (const [at, transfer] of this.transfers.entries()) {
      if (!transfer.done || isKept(transfer.buffer)) continue;
      transfer.done = undefined;
      if (transfer.isReceive) this.calls.cancel(this.requestAt(at));
    }
  }

  /** All ranks must come to it at about the same time. */
  finalize(): void {
    if (this.size > 1) sleepSync(this.abi.quietMs);
    this.calls.finalize();
  }

  private async init(): Promise<void> {
    const { abi, calls, koffi, answer } = this;
    const args = [null, null, THREAD_SERIALIZED, koffi.address(answer)];
    // Node's exit waits for the thread in this call, which in turn may wait for a rank that never comes.
    const die = () => process.kill(process.pid, 'SIGKILL');
    process.on('exit', die);
    if (koffi.config().async_stack_size < INIT_STACK_BYTES) calls.init(...args);
    else await new Promise((resolve) => calls.init.async(...args, resolve));
    process.off('exit', die);
    calls.rank(abi.world, answer);
    this.rank = answer[0];
    calls.size(abi.world, answer);
    this.size = answer[0];
  }

  private begin(transfer: Transfer, peer: number, tag: number): void {
    const { abi, calls, transfers } = this;
    const { buffer, isReceive } = transfer;
    if ((transfers.length + 1) * abi.handleWords > this.requests.length) {
      const before = this.requests;
      [this.requests, this.finished] = [words(2 * before.length), words(2 * before.length)];
      this.requests.set(before);
    }
    const request = this.requestAt(transfers.push(transfer) - 1);
    const call = isReceive ? calls.receive : calls.send;
    call(this.koffi.address(buffer), buffer.byteLength, abi.byte, peer, tag, abi.world, request);
  }

  private requestAt(at: number): bigint {
    return this.koffi.address(this.requests) + BigInt(4 * at * this.abi.handleWords);
  }
}
