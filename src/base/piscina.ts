import { createRequire } from 'node:module';
import { installation } from './installation.js';

/**
 * piscina starts its threads from a file beside its own, so an application's bundler must not take it in. The command's
 * bundle has both, and tools/bundle.mjs replaces this module there.
 */
export const loadPiscina = (): typeof import('piscina') => createRequire(installation().from)('piscina');
