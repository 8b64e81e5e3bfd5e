import { Halt, quote, TclError } from '../../errors.ts';
import { requireInteger } from '../../number.ts';
import { checkSize } from '../../runtime/budget.ts';
import type { Commands } from '../../runtime/command.ts';
import type { Interpreter } from '../../runtime/interpreter.ts';
import { MAX_NESTING } from '../../syntax/parser.ts';
import { clamp, parsePosition, parseRange } from '../../values/position.ts';

const LIST_SPACE = ' \t\n\v\f\r';

/** Indexes come as several arguments, or as one list. */
function readPath(tcl: Interpreter, args: readonly string[]): readonly string[] {
  const [first, second] = args;
  return first !== undefined && second === undefined ? tcl.list(first) : args;
}

/** The element at a path of indexes; undefined if one of them is out of range. */
export function descend(
  tcl: Interpreter,
  list: string,
  path: readonly string[],
): string | undefined {
  let value: string | undefined = list;
  for (const index of path) {
    tcl.budget.spend(1);
    tcl.budget.scan(index.length);
    const elements = tcl.list(value ?? '');
    value = elements[parsePosition(index, elements.length - 1)];
  }
  return value;
}

function replaceAt(tcl: Interpreter, list: string, path: readonly string[], value: string): string {
  const [index, ...rest] = path;
  if (index === undefined) return value;
  const elements = [...tcl.list(list)];
  const at = parsePosition(index, elements.length - 1);
  if (at < 0 || at > elements.length) throw new TclError('list index out of range');
  elements[at] = replaceAt(tcl, elements[at] ?? '', rest, value);
  return tcl.text(elements);
}

function lset(tcl: Interpreter, name: string, ...args: string[]): string {
  const value = args.pop() ?? '';
  const path = readPath(tcl, args);
  if (path.length > MAX_NESTING) throw new Halt(`more than ${MAX_NESTING} indexes`);
  return tcl.frame.write(name, replaceAt(tcl, tcl.frame.read(name), path, value));
}

function trimForConcat(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && LIST_SPACE.includes(text.charAt(start))) start++;
  while (start < end && LIST_SPACE.includes(text.charAt(end - 1))) end--;
  // A final backslash keeps the space that it may be escaping.
  return text.slice(start, text[end - 1] === '\\' ? end + 1 : end);
}

function split(tcl: Interpreter, text: string, separators = ' \t\n\r'): string[] {
  if (text === '') return [];
  if (separators === '') return Array.from(text);
  const isSeparator = new Set(separators);
  const pieces: string[] = [];
  let start = 0;
  let at = 0;
  for (const character of text) {
    if (isSeparator.has(character)) {
      tcl.budget.spend(1);
      pieces.push(text.slice(start, at));
      start = at + character.length;
    }
    at += character.length;
  }
  pieces.push(text.slice(start));
  return pieces;
}

function lrepeat(_tcl: Interpreter, countText: string, ...elements: string[]): string[] {
  const count = Number(requireInteger(countText));
  if (count < 0) throw new TclError(`bad count ${quote(countText)}: must be integer >= 0`);
  if (elements.length === 0) return [];
  checkSize(count * elements.length);
  return new Array<string[]>(count).fill(elements).flat();
}

export const LIST_COMMANDS: Commands = {
  concat: {
    usage: '?arg ...?',
    run: (tcl, ...args) =>
      tcl.join(
        args.map(trimForConcat).filter((arg) => arg !== ''),
        ' ',
      ),
  },
  join: {
    usage: 'list ?joinString?',
    run: (tcl, list, separator = ' ') => tcl.join(tcl.list(list), separator),
  },
  lassign: {
    usage: 'list ?varName ...?',
    run(tcl, list, ...names) {
      const elements = tcl.list(list);
      names.forEach((name, at) => tcl.frame.write(name, elements[at] ?? ''));
      return elements.slice(names.length);
    },
  },
  lindex: {
    usage: 'list ?index ...?',
    paysItself: true,
    run: (tcl, list, ...indexes) => descend(tcl, list, readPath(tcl, indexes)) ?? '',
  },
  linsert: {
    usage: 'list index ?element ...?',
    run(tcl, list, index, ...added) {
      const elements = tcl.list(list);
      const at = clamp(parsePosition(index, elements.length), 0, elements.length);
      return elements.toSpliced(at, 0, ...added);
    },
  },
  list: { usage: '?arg ...?', run: (_tcl, ...elements) => elements },
  llength: { usage: 'list', paysItself: true, run: (tcl, list) => tcl.list(list).length },
  lrange: {
    usage: 'list first last',
    run(tcl, list, first, last) {
      const elements = tcl.list(list);
      return elements.slice(...parseRange(first, last, elements.length));
    },
  },
  lrepeat: { usage: 'count ?value ...?', run: lrepeat },
  lreplace: {
    usage: 'list first last ?element ...?',
    run(tcl, list, first, last, ...added) {
      const elements = tcl.list(list);
      const [start, end] = parseRange(first, last, elements.length);
      return elements.toSpliced(start, end - start, ...added);
    },
  },
  lreverse: { usage: 'list', run: (tcl, list) => tcl.list(list).toReversed() },
  lset: { usage: 'listVar ?index ...? value', run: lset },
  split: { usage: 'string ?splitChars?', run: split },
};
