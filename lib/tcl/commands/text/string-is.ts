import { Completion } from '../../errors.ts';
import { magnitude, parseBooleanWord, parseInteger, parseNumber } from '../../number.ts';
import { choose, OptionSyntax, type Command } from '../../runtime/command.ts';
import type { Interpreter } from '../../runtime/interpreter.ts';
import { CHARACTER_CLASSES } from '../../values/characters.ts';

type Test = (text: string, tcl: Interpreter) => boolean;

const OPTIONS = new OptionSyntax(['-strict']);

function truthOf(text: string): boolean | undefined {
  return text === '0' || text === '1' ? text === '1' : parseBooleanWord(text);
}

// Tcl 8.6 takes what would fit either signed or unsigned.
function fitsBits(bits: bigint): Test {
  return (text) => {
    const value = parseInteger(text);
    return value !== undefined && magnitude(value) < 1n << bits;
  };
}

function consistsOf(characters: string): Test {
  let stranger: RegExp | undefined;
  return (text) => {
    // Made on first use: Unicode classes are slow to compile.
    stranger ??= new RegExp(`[^${characters}]`, 'u');
    return !stranger.test(text);
  };
}

const TESTS = new Map<string, Test>([
  ...Object.entries(CHARACTER_CLASSES).map(([name, characters]): [string, Test] => [
    name,
    consistsOf(characters),
  ]),
  ['boolean', (text) => truthOf(text) !== undefined],
  ['true', (text) => truthOf(text) === true],
  ['false', (text) => truthOf(text) === false],
  ['double', (text) => parseNumber(text) !== undefined],
  ['entier', (text) => parseInteger(text) !== undefined],
  ['integer', fitsBits(32n)],
  ['wideinteger', fitsBits(64n)],
  ['list', (text, tcl) => tcl.attempt(() => String(tcl.list(text).length)).code === Completion.ok],
]);
const CLASS_NAMES = [...TESTS.keys()].filter((name) => name !== 'blank').sort();

export const STRING_IS: Command = {
  usage: 'class ?-strict? string',
  check([name, ...args]) {
    if (name !== undefined) choose('class', name, CLASS_NAMES);
    OPTIONS.readLeading(args.slice(0, -1));
  },
  run(tcl, name, ...args) {
    const text = args.pop() ?? '';
    const kind = choose('class', name, CLASS_NAMES);
    const strict = OPTIONS.read(args).has('-strict');
    if (text === '') return !strict || kind === 'list';
    return TESTS.get(kind)?.(text, tcl) ?? false;
  },
};
