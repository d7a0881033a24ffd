/** For algorithms, which may not import `io`: values that may lie on disk, and the way through them. */

export { type Numbers, partsOf } from '../../io/scratch/disk-array.js';
