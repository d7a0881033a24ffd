/** Arbitrary small graphs and limits, for the property tests. */

import fc from 'fast-check';

export const WEIGHTS = {
  none: fc.constant(undefined),
  u8: fc.constantFrom(0, 1, 2, 255),
  u16: fc.constantFrom(1, 256, 65535),
  f32: fc.constantFrom(-1, 0.5, 65536, Infinity),
  f64: fc.constantFrom(0.1, 0.2, 0.3, 1e300),
};

export const edgeLists = fc
  .tuple(fc.constantFrom(2, 8, 60, 300), fc.constantFrom(...Object.values(WEIGHTS)))
  .chain(([vertexCount, weight]) => {
    const id = fc.oneof(fc.nat(vertexCount), fc.nat(2));
    return fc.array(fc.tuple(id, id, weight), { maxLength: 400, size: 'max' });
  });

export const tunings = fc.record({
  blockSize: fc.constantFrom(1, 4, 16, 64, 65536),
  tileVertices: fc.constantFrom(4, 20, 100, 65536),
  tileEdges: fc.constantFrom(1, 7, 50, 1 << 20),
  bucketEdges: fc.constantFrom(1, 30, 1 << 20),
  sortEdges: fc.constantFrom(1, 9, 1 << 20),
  recode: fc.boolean(),
  compress: fc.boolean(),
  denseSources: fc.boolean(),
  temporary: fc.constant(true),
});
