import { Completion, Halt, quote, TclError } from '../../errors.ts';
import { wrongArguments, type Command, type Commands } from '../../runtime/command.ts';
import type { Interpreter } from '../../runtime/interpreter.ts';
import { matches } from '../../runtime/matching.ts';
import { MAX_NESTING } from '../../syntax/parser.ts';
import { pairsOf } from '../../values/list.ts';
import { incremented } from '../variables.ts';

export type Dict = Map<string, string>;

const KEYS_SEARCHED_PER_STEP = 16;

function elementsOf(tcl: Interpreter, text: string): readonly string[] {
  const elements = tcl.list(text);
  if (elements.length % 2 === 0) return elements;
  throw new TclError('missing value to go with key', 'TCL VALUE DICTIONARY');
}

export function readDict(tcl: Interpreter, text: string): Dict {
  tcl.budget.scan(text.length);
  const pairs = pairsOf(elementsOf(tcl, text));
  tcl.budget.spend(pairs.length);
  return new Map(pairs);
}

export function formatDict(tcl: Interpreter, dict: Dict): string {
  return tcl.text([...dict].flat());
}

/** Searches the remembered list, so that a look-up in a loop does not read the whole text again. */
function valueOf(tcl: Interpreter, text: string, key: string): string | undefined {
  const elements = elementsOf(tcl, text);
  tcl.budget.spend(1 + elements.length / 2 / KEYS_SEARCHED_PER_STEP);
  tcl.budget.compare(key.length * elements.length);
  const at = elements.findLastIndex((element, index) => index % 2 === 0 && element === key);
  return at < 0 ? undefined : elements[at + 1];
}

function unknownKey(key: string): TclError {
  return new TclError(`key ${quote(key)} not known in dictionary`, 'TCL LOOKUP DICT');
}

export function valueAt(tcl: Interpreter, text: string, path: readonly string[]): string {
  let value = text;
  for (const key of path) {
    const inner = valueOf(tcl, value, key);
    if (inner === undefined) throw unknownKey(key);
    value = inner;
  }
  return value;
}

function exists(tcl: Interpreter, text: string, ...path: string[]): boolean {
  let value: string | undefined = text;
  const { code } = tcl.attempt(() => {
    for (const key of path) value = value === undefined ? value : valueOf(tcl, value, key);
    return '';
  });
  return code === Completion.ok && value !== undefined;
}

/** The text after `change` has been made to the dictionary at `path`, which is made if need be. */
export function changedAt(
  tcl: Interpreter,
  text: string,
  path: readonly string[],
  change: (dict: Dict) => void,
): string {
  if (path.length > MAX_NESTING) throw new Halt(`more than ${MAX_NESTING} keys`);
  const dict = readDict(tcl, text);
  const [key, ...rest] = path;
  if (key === undefined) change(dict);
  else dict.set(key, changedAt(tcl, dict.get(key) ?? '', rest, change));
  return formatDict(tcl, dict);
}

function changeVariable(
  tcl: Interpreter,
  name: string,
  path: readonly string[],
  change: (dict: Dict) => void,
): string {
  return tcl.frame.write(name, changedAt(tcl, tcl.frame.find(name)?.value ?? '', path, change));
}

function changeValue(
  usage: string,
  change: (tcl: Interpreter, before: string | undefined, args: string[]) => string,
): Command {
  return {
    usage: `dictVarName key ${usage}`,
    run: (tcl, name, key, ...args) =>
      changeVariable(tcl, name, [], (dict) => dict.set(key, change(tcl, dict.get(key), args))),
  };
}

function set(tcl: Interpreter, name: string, ...path: string[]): string {
  const [key = '', value = ''] = path.splice(-2);
  return changeVariable(tcl, name, path, (dict) => dict.set(key, value));
}

function unset(tcl: Interpreter, name: string, ...path: string[]): string {
  const key = path.pop() ?? '';
  valueAt(tcl, tcl.frame.find(name)?.value ?? '', path);
  return changeVariable(tcl, name, path, (dict) => dict.delete(key));
}

function replace(tcl: Interpreter, text: string, ...words: string[]): string {
  if (words.length % 2 === 1) throw wrongArguments('dict create|replace ... ?key value ...?');
  return formatDict(tcl, new Map([...readDict(tcl, text), ...pairsOf(words)]));
}

function merge(tcl: Interpreter, first = '', ...others: string[]): string {
  const start = readDict(tcl, first);
  const added = others.flatMap((text) => [...readDict(tcl, text)]);
  return added.length === 0 ? first : formatDict(tcl, new Map([...start, ...added]));
}

function select(tcl: Interpreter, texts: Iterable<string>, pattern?: string): string[] {
  return [...texts].filter((text) => pattern === undefined || matches(tcl, '-glob', pattern, text));
}

/** Those that take a body are in forms/dict.ts. */
export const DICT_SUBCOMMANDS: Commands = {
  append: changeValue('?string ...?', (tcl, before = '', args) => tcl.join([before, ...args])),
  create: { usage: '?key value ...?', run: (tcl, ...words) => replace(tcl, '', ...words) },
  exists: { usage: 'dictionary key ?key ...?', paysItself: true, run: exists },
  get: {
    usage: 'dictionary ?key ...?',
    paysItself: true,
    run: (tcl, text, ...path) => (path.length > 0 ? valueAt(tcl, text, path) : replace(tcl, text)),
  },
  incr: changeValue('?increment?', (tcl, before, [by]) => incremented(tcl, before, by)),
  keys: {
    usage: 'dictionary ?pattern?',
    run: (tcl, text, pattern?: string) => select(tcl, readDict(tcl, text).keys(), pattern),
  },
  lappend: changeValue('?value ...?', (tcl, before = '', args) =>
    args.length === 0 ? before : tcl.text([...tcl.list(before), ...args]),
  ),
  merge: { usage: '?dictionary ...?', run: merge },
  remove: {
    usage: 'dictionary ?key ...?',
    run: (tcl, text, ...keys) =>
      changedAt(tcl, text, [], (dict) => keys.forEach((key) => dict.delete(key))),
  },
  replace: { usage: 'dictionary ?key value ...?', run: replace },
  set: { usage: 'dictVarName key ?key ...? value', run: set },
  size: { usage: 'dictionary', run: (tcl, text) => readDict(tcl, text).size },
  unset: { usage: 'dictVarName key ?key ...?', run: unset },
  values: {
    usage: 'dictionary ?pattern?',
    run: (tcl, text, pattern?: string) => select(tcl, readDict(tcl, text).values(), pattern),
  },
};
