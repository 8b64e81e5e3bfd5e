import { defaultOf, type Property } from '../../../config/schema/property.ts';
import {
  COLLECTION_HELP,
  COLLECTION_NAMES,
  ROOT,
  writableProperties,
} from '../../../config/schema/schema.ts';
import { alternatives, suggestion } from '../../../config/wording.ts';
import { columns, print } from '../../terminal-text.ts';
import type { Command, Context } from './command.ts';
import { DEPLOYMENT_COMMANDS } from './deployment-commands.ts';
import type { Directory } from '../tree/directory.ts';
import { findExact, findName, requireName } from '../tree/names.ts';
import { ObjectDirectory } from '../tree/object-directory.ts';
import { valueText } from '../tree/property-value.ts';
import { ShellError } from '../shell-error.ts';
import { TREE_COMMANDS } from './tree-commands.ts';

const HELP: Command = {
  usage: '[COMMAND|PROPERTY]',
  help: 'explain the commands, or one command, property or directory',
  words: [0, 1],
  run: ([topic], context) => print(topic === undefined ? overview() : explain(topic, context)),
};

/** The loop that reads the commands does the leaving. */
const EXIT: Command = {
  usage: '',
  help: 'leave; so do quit and Ctrl-D',
  words: [0, 0],
  run: () => undefined,
};

const COMMANDS = new Map<string, Command>(
  Object.entries({ ...TREE_COMMANDS, ...DEPLOYMENT_COMMANDS, help: HELP, exit: EXIT }),
);

export const COMMAND_NAMES = [...COMMANDS.keys()];

export function findCommand(word: string): [name: string, command: Command] {
  const spelled = findName(word === '?' ? 'help' : word, [...COMMAND_NAMES, 'quit']);
  const name = spelled === 'quit' ? 'exit' : (spelled ?? '');
  const command = COMMANDS.get(name);
  if (command !== undefined) return [name, command];
  // Not repeated: it may be a secret, pasted in the wrong place.
  throw new ShellError(`Unknown command${suggestion(word, COMMAND_NAMES) || '. help lists them.'}`);
}

function usageOf(name: string, { usage }: Command): string {
  return `${name} ${usage}`.trim();
}

function overview(): string {
  const rows = [...COMMANDS].map(([name, command]) => [usageOf(name, command), command.help]);
  return [
    ...columns(rows),
    '',
    'Names take any case and any unique prefix, and can follow a path. Tab completes them.',
    'Put a value that has spaces in quotes. Nothing is in force until you save.',
  ].join('\n');
}

function valuesOf(property: Property): string | undefined {
  if (property.kind === 'choice') return alternatives(property.choices);
  if (property.kind === 'boolean') return 'TRUE or FALSE';
  if (property.kind === 'integer') return `${property.min} to ${property.max}`;
  return 'to' in property && property.to ? `names in /Radius/${property.to}` : undefined;
}

function explainProperty(name: string, property: Property): string {
  const values = valuesOf(property);
  const facts = [
    property.help,
    values !== undefined && `Takes ${values}.`,
    defaultOf(property) !== undefined && `Default: ${valueText(property, undefined)}`,
    property.required && 'Required.',
  ];
  return [name, ...facts.filter(Boolean)].join('\n    ');
}

/** Every directory and property. Of two with one name, that of the current object counts. */
function subjects(current: Directory): Map<string, string> {
  const tables = COLLECTION_NAMES.map(writableProperties);
  const around = [current.parent?.parent, current.parent, current];
  const near = around.flatMap((one) => (one instanceof ObjectDirectory ? [one.table] : []));
  const explained = (table: Readonly<Record<string, Property>>) =>
    Object.entries(table).map(([name, one]) => [name, explainProperty(name, one)] as const);
  return new Map([
    ...[ROOT, ...tables].flatMap(explained),
    ...COLLECTION_NAMES.map((name) => [name, `${name}\n    ${COLLECTION_HELP[name]}`] as const),
    ...near.flatMap(explained),
  ]);
}

function explain(topic: string, { session }: Context): string {
  const command = COMMANDS.get(findExact(topic, COMMAND_NAMES) ?? '');
  if (command) return `${usageOf(topic.toLowerCase(), command)}\n    ${command.help}`;
  const known = subjects(session.navigator.current);
  return known.get(requireName(topic.replace(/~$/, ''), [...known.keys()], 'the help')) ?? '';
}

export function helpTopics(current: Directory): string[] {
  return [...COMMAND_NAMES, ...subjects(current).keys()];
}

/** Carries out one command, or throws. */
export async function execute(
  [first = '', ...words]: readonly string[],
  context: Context,
): Promise<'exit' | 'go-on'> {
  const [name, command] = findCommand(first);
  const [least, most] = command.words;
  if (words.length < least || words.length > most) {
    const hint = words.length > most && most > 0 ? ', with a name that has spaces in quotes' : '';
    throw new ShellError(`Use: ${usageOf(name, command)}${hint}`);
  }
  await command.run(words, context);
  return command === EXIT ? 'exit' : 'go-on';
}
