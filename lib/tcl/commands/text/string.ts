import { requireInteger } from '../../number.ts';
import { totalLength } from '../../runtime/budget.ts';
import { OptionSyntax, type Command, type Commands } from '../../runtime/command.ts';
import type { Interpreter } from '../../runtime/interpreter.ts';
import { matches } from '../../runtime/matching.ts';
import { CHARACTER_CLASSES, compareText, toLower, toUpper } from '../../values/characters.ts';
import { pairsOf } from '../../values/list.ts';
import { parsePosition, parseRange } from '../../values/position.ts';

const COMPARE_OPTIONS = new OptionSyntax(['-nocase'], ['-length']);
const CASE_OPTION = new OptionSyntax(['-nocase']);
const SPACE = new RegExp(`[\\0${CHARACTER_CLASSES.space}]`, 'u');

// A search may compare the needle at every position, and does so a character at a time.
const SEARCH_SLOWDOWN = 4;

function compare(args: string[]): number {
  const [left = '', right = ''] = args.splice(-2);
  const options = COMPARE_OPTIONS.read(args);
  const length = Number(requireInteger(options.get('-length') ?? '-1'));
  const prepare = (text: string): string => {
    const cut = length < 0 ? text : text.slice(0, length);
    return options.has('-nocase') ? toLower(cut) : cut;
  };
  return compareText(prepare(left), prepare(right));
}

function first(tcl: Interpreter, needle: string, text: string, from = '0'): number {
  const start = parsePosition(from, text.length - 1);
  tcl.budget.compare(needle.length * text.length * SEARCH_SLOWDOWN);
  return needle === '' ? -1 : text.indexOf(needle, start);
}

function last(tcl: Interpreter, needle: string, text: string, until = 'end'): number {
  const searched = text.slice(...parseRange('0', until, text.length));
  tcl.budget.compare(needle.length * text.length * SEARCH_SLOWDOWN);
  return needle === '' ? -1 : searched.lastIndexOf(needle);
}

function map(tcl: Interpreter, ...args: string[]): string {
  const [mapping = '', text = ''] = args.splice(-2);
  const fold = CASE_OPTION.read(args).has('-nocase') ? toLower : (same: string): string => same;
  const rules = pairsOf(tcl.list(mapping))
    .filter(([key]) => key !== '')
    .map(([key, value]) => ({ key: fold(key), value }));
  tcl.budget.scan(text.length * (1 + rules.length));
  tcl.budget.compare(text.length * totalLength(rules.map(({ key }) => key)) * SEARCH_SLOWDOWN);
  const folded = fold(text);
  const pieces: string[] = [];
  for (let at = 0; at < text.length;) {
    const rule = rules.find(({ key }) => folded.startsWith(key, at));
    pieces.push(rule?.value ?? text.charAt(at));
    at += rule?.key.length ?? 1;
  }
  return tcl.join(pieces);
}

function match(tcl: Interpreter, ...args: string[]): boolean {
  const [pattern = '', text = ''] = args.splice(-2);
  return matches(tcl, '-glob', pattern, text, CASE_OPTION.read(args).has('-nocase'));
}

function repeat(tcl: Interpreter, text: string, countText: string): string {
  const count = Number(requireInteger(countText));
  if (text === '' || count <= 0) return '';
  tcl.budget.allocate(text.length * count);
  return text.repeat(count);
}

function replace(tcl: Interpreter, text: string, from: string, to: string, added = ''): string {
  const [start, end] = parseRange(from, to, text.length);
  return start === end ? text : tcl.join([text.slice(0, start), added, text.slice(end)]);
}

function changeCase(convert: (text: string) => string): Command {
  return {
    usage: 'string ?first? ?last?',
    run(_tcl, text, from?: string, to?: string) {
      const only = from && String(Math.max(0, parsePosition(from, text.length - 1)));
      const [start, end] = parseRange(from ?? '0', to ?? only ?? 'end', text.length);
      return text.slice(0, start) + convert(text.slice(start, end)) + text.slice(end);
    },
  };
}

function trim(sides: { left: boolean; right: boolean }): Command {
  return {
    usage: 'string ?chars?',
    run(_tcl, text, characters?: string) {
      const listed = characters === undefined ? undefined : new Set(characters.split(''));
      const goes = (at: number): boolean =>
        listed?.has(text.charAt(at)) ?? SPACE.test(text.charAt(at));
      let start = 0;
      let end = text.length;
      while (sides.left && start < end && goes(start)) start++;
      while (sides.right && start < end && goes(end - 1)) end--;
      return text.slice(start, end);
    },
  };
}

const COMPARE_USAGE = '?-nocase? ?-length int? string1 string2';

export const STRING_SUBCOMMANDS: Commands = {
  bytelength: { usage: 'string', run: (_tcl, text) => Buffer.byteLength(text) },
  cat: { usage: '?string ...?', run: (tcl, ...pieces) => tcl.join(pieces) },
  compare: { usage: COMPARE_USAGE, run: (_tcl, ...args) => compare(args) },
  equal: { usage: COMPARE_USAGE, run: (_tcl, ...args) => compare(args) === 0 },
  first: { usage: 'needleString haystackString ?startIndex?', run: first },
  index: {
    usage: 'string charIndex',
    run: (_tcl, text, index) => text.charAt(parsePosition(index, text.length - 1)),
  },
  last: { usage: 'needleString haystackString ?lastIndex?', run: last },
  length: { usage: 'string', paysItself: true, run: (_tcl, text) => text.length },
  map: { usage: '?-nocase? charMap string', run: map },
  match: { usage: '?-nocase? pattern string', run: match },
  range: {
    usage: 'string first last',
    run: (_tcl, text, from, to) => text.slice(...parseRange(from, to, text.length)),
  },
  repeat: { usage: 'string count', run: repeat },
  replace: { usage: 'string first last ?string?', run: replace },
  reverse: { usage: 'string', run: (_tcl, text) => Array.from(text).reverse().join('') },
  tolower: changeCase(toLower),
  totitle: changeCase((text) => toUpper(text.slice(0, 1)) + toLower(text.slice(1))),
  toupper: changeCase(toUpper),
  trim: trim({ left: true, right: true }),
  trimleft: trim({ left: true, right: false }),
  trimright: trim({ left: false, right: true }),
};
