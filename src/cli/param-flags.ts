/** A flag for each declared parameter. Values stay text, which the library converts and checks. */

import { type Command, Option } from 'commander';
import { MosaicError } from '../base/errors.js';
import { kebabCase } from '../base/option-names.js';
import type { ParamSpec } from '../index.js';
import { excerpt } from '../io/escape.js';
import { declareParams, type ParamSpecs } from '../program/params.js';

const PLACEHOLDERS: Record<ParamSpec['type'], string> = {
  number: ' <x>',
  integer: ' <n>',
  boolean: '',
  string: ' <text>',
  numbers: ' <x,y,...>',
  vertex: ' <id>',
  vertices: ' <id,...>',
  vector: ' <file>',
  any: ' <value>',
};

/** Holds its value under a key that no flag of the command has, so that none can be taken for the other. */
class ParamOption extends Option {
  override attributeName(): string {
    return `param:${super.attributeName()}`;
  }
}

function helpFor(spec: ParamSpec): string {
  const showsDefault = spec.default !== undefined && spec.type !== 'boolean';
  const note = spec.required ? '(required)' : showsDefault ? `(default: ${spec.default})` : '';
  return `${spec.description ?? ''} ${note}`.trim();
}

/** The parameters of several algorithms. Those of one name share a flag, unless only some of them take a value. */
export function jointParams(owners: Map<string, { params?: ParamSpecs }>): ParamSpecs {
  const byName = new Map<string, [owner: string, spec: ParamSpec][]>();
  for (const [owner, { params }] of owners)
    for (const [name, spec] of Object.entries(declareParams(params)))
      byName.set(name, [...(byName.get(name) ?? []), [owner, spec]]);
  const joint = [...byName].flatMap(([name, all]) => {
    const [[, first]] = all;
    if (all.some(([, { type }]) => (type === 'boolean') !== (first.type === 'boolean'))) return [];
    const description = `${all.map(([owner]) => owner).join(', ')}${first.description ? `: ${first.description}` : ''}`;
    const sharesDefault = all.every(([, spec]) => spec.default === first.default);
    return [[name, { ...first, description, default: sharesDefault ? first.default : undefined }]];
  });
  return Object.fromEntries(joint);
}

/** Returns a reader of the parameters that were given, by flag or by `--param`, for after parsing. */
export function addParamFlags(command: Command, heading: string, specs: ParamSpecs): () => Record<string, unknown> {
  const flagged = new Map<string, string>();
  const unflagged: string[] = [];
  for (const [name, spec] of Object.entries(declareParams(specs))) {
    const flag = kebabCase(name);
    const placeholder = spec.builtInChoices ? ` <${spec.builtInChoices.join('|')}>` : PLACEHOLDERS[spec.type];
    const option = new ParamOption(`--${flag}${placeholder}`, helpFor(spec));
    const key = option.attributeName();
    const taken = command.options.some((other) => key === other.attributeName().replace(/^(?:param:)?/, 'param:'));
    if (flag === 'help' || option.negate || taken) {
      unflagged.push(`  --param ${name}=${PLACEHOLDERS[spec.type].trim() || 'true'}  ${helpFor(spec)}`.trimEnd());
      continue;
    }
    flagged.set(name, key);
    command.addOption(option.helpGroup(heading));
    if (spec.type === 'boolean')
      command.addOption(new ParamOption(`--no-${flag}`).helpGroup(heading).hideHelp(!spec.default));
  }
  if (unflagged.length > 0) command.addHelpText('after', `\nParameters that have no flag:\n${unflagged.join('\n')}`);

  return () => {
    const pairs = ((command.opts().param ?? []) as string[]).map((pair) => {
      const match = /^([^=]+)=(.*)$/s.exec(pair);
      if (match) return match.slice(1);
      throw new MosaicError('USAGE', `--param ${excerpt(pair)} has no value. Write it as name=value.`);
    });
    const given = [...flagged].filter(([, key]) => command.getOptionValueSource(key) === 'cli');
    return Object.fromEntries([...given.map(([name, key]) => [name, command.getOptionValue(key)]), ...pairs]);
  };
}
