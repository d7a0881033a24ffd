/** A module hook that resolves `mosaic-graph` to this copy, for a program that has none within reach. */

import type { ResolveHook } from 'node:module';

/** Node remembers the modules that failed to link, so the second try asks for them under other URLs. */
export const SECOND_TRY = '?mosaic';

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (!context.parentURL?.endsWith(SECOND_TRY)) return next(specifier, context);
  if (specifier === 'mosaic-graph') return next(new URL('../../dist/index.js', import.meta.url).href, context);
  const resolved = await next(specifier, context);
  return specifier.startsWith('.') ? { ...resolved, url: resolved.url + SECOND_TRY } : resolved;
};
