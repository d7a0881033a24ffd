/** Names an option in a message as its reader would type it: as a key for the library, or as a flag for the command. */

import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

/** Environment data reaches every worker that starts later, and every copy of this module in the bundles. */
const NAMES_FLAGS = 'mosaic: options are named as flags';

/** The command calls this once, before any work. */
export const nameOptionsAsFlags = (): void => setEnvironmentData(NAMES_FLAGS, true);

export const kebabCase = (name: string): string => name.replace(/(?<=[a-z0-9])(?=[A-Z])/g, '-').toLowerCase();

type OptionValue = boolean | number | string | readonly (number | string)[];

const literal = (value: OptionValue): string =>
  typeof value === 'object'
    ? `[${value.map(literal).join(', ')}]`
    : typeof value === 'string'
      ? `'${value}'`
      : `${value}`;

/** `option('skipBadRows')` is `"skipBadRows"` or `--skip-bad-rows`; `option('header', false)` is `header: false` or `--no-header`. */
export function option(name: string, value?: OptionValue): string {
  if (!getEnvironmentData(NAMES_FLAGS)) return value === undefined ? `"${name}"` : `${name}: ${literal(value)}`;
  if (value === false) return name === 'undirected' ? '--directed' : `--no-${kebabCase(name)}`;
  return value === undefined || value === true ? `--${kebabCase(name)}` : `--${kebabCase(name)} ${value}`;
}

/** Picks by the reader, for advice that differs by more than an option's name. */
export const byReader = ({ library, command }: Record<'library' | 'command', string>): string =>
  getEnvironmentData(NAMES_FLAGS) ? command : library;

/** An option with a choice of values: `dedupe: 'min' or 'max'`, or `--dedupe min or max`. */
export function optionChoices(name: string, values: readonly string[]): string {
  const list = (items: readonly string[]) => items.join(', ').replace(/, (?=[^,]*$)/, ' or ');
  return byReader({ library: `${name}: ${list(values.map(literal))}`, command: option(name, list(values)) });
}
