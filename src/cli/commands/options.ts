/** The flags that several commands share. Each command loads the library only once it needs it. */

import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseSize } from '../../base/memory.js';

export const examples = (...lines: string[]): string => `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;

export function countOption(flags: string, help: string, least = 1): Option {
  return new Option(flags, help).argParser((text) => {
    if (text.trim() !== '' && Number.isSafeInteger(Number(text)) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of at least ${least}.`);
  });
}

export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** Adds options under a heading of the help. */
export function group(command: Command, heading: string, options: Option[]): Command {
  for (const option of options) command.addOption(option.helpGroup(heading));
  return command;
}

export const threadsOption = (what: string): Option => countOption('--threads <n>', `${what} (default: by the cores)`);

const MEMORY_HELP = 'bound the whole process, as 512M or 2G (default: 3/4 of the machine)';
export const memoryOption = (): Option => new Option('--memory <size>', MEMORY_HELP).argParser(parseSize);

export const scratchOption = (): Option => new Option('--scratch <dir>', 'a folder for temporary files');

export const reportOptions = (): Option[] => [
  new Option('--json', 'print one JSON object'),
  new Option('--quiet', 'show no progress and no notices'),
  new Option('--progress', 'print progress as plain lines, also where standard error is no terminal'),
];

export const tilesOption = () => new Option('--tiles <dir>', 'the dataset').makeOptionMandatory();

/** Flags that a command has no use for and accepts, so that a script can give every command the same ones. */
export function ignoredOptions(...further: Option[]): Option[] {
  return [threadsOption(''), memoryOption(), ...further].map((option) => option.hideHelp());
}
