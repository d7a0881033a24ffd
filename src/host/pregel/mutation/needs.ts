/** What changing edges adds to the memory of a Pregel run. */

import { MIB } from '../../../base/memory.js';

/** Where a vertex's changed list starts. */
export const MUTATION_BYTES_PER_VERTEX = 8;

/** A request, and its place while the buffer is sorted. */
export const REQUEST_BYTES = 32;

/** Buffers larger than the second sort no faster, and would hold up the event loop. */
export const [LEAST_REQUESTS, AMPLE_REQUESTS] = [1 << 17, 1 << 20];

/** Of a list file: the edges in a page, and the pages in its cache and in its tail. */
export const [PAGE_EDGES, CACHED_PAGES, TAIL_PAGES] = [1 << 10, 1 << 8, 1 << 6];

/** The least buffer of requests, and the pages of two list files. */
export const MUTATION_BYTES = REQUEST_BYTES * LEAST_REQUESTS + 2 * 12 * PAGE_EDGES * (CACHED_PAGES + TAIL_PAGES);

/** What the converter needs to save a graph of few vertices. With many, it needs less than their state, whose place it takes. */
export const SAVING_BYTES = 80 * MIB;
