import compileText from 'watr/compile';

/** Assembles module fields in WebAssembly's text format. The module imports the shared memory as `host.memory`. */
export function assemble(fields: string): WebAssembly.Module {
  const bytes = compileText(`(module (import "host" "memory" (memory 1 65536 shared))\n${fields})`);
  return new WebAssembly.Module(bytes as BufferSource);
}
