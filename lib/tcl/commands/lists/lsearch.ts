import { requireDouble, requireInteger } from '../../number.ts';
import { lastOf, OptionSyntax, type Command } from '../../runtime/command.ts';
import type { Interpreter, Result } from '../../runtime/interpreter.ts';
import { matches, MATCH_MODES } from '../../runtime/matching.ts';
import { parsePosition } from '../../values/position.ts';
import { keyOf } from './lsort.ts';

const MODES = [...MATCH_MODES, '-sorted'] as const;
const TYPES = ['-ascii', '-integer', '-real'] as const;
const OPTIONS = new OptionSyntax(
  [...MODES, ...TYPES, '-all', '-inline', '-nocase', '-not'],
  ['-index', '-start'],
);

type Options = ReturnType<typeof OPTIONS.read>;

function makeTest(tcl: Interpreter, options: Options, pattern: string): (key: string) => boolean {
  const mode = lastOf(options, MODES)?.replace('-sorted', '-exact') ?? '-glob';
  const type = lastOf(options, TYPES) ?? '-ascii';
  if (mode !== '-exact' || type === '-ascii') {
    return (key) => matches(tcl, mode, pattern, key, options.has('-nocase'));
  }
  const read = type === '-integer' ? requireInteger : requireDouble;
  const wanted = read(pattern);
  return (key) => {
    tcl.budget.spend(1);
    return read(key) === wanted;
  };
}

function lsearch(tcl: Interpreter, ...args: string[]): Result {
  const [list = '', pattern = ''] = args.splice(-2);
  const options = OPTIONS.read(args);
  const elements = tcl.list(list);
  const test = makeTest(tcl, options, pattern);
  const start = parsePosition(options.get('-start') ?? '0', elements.length - 1);
  const found: string[] = [];
  for (const [at, element] of elements.entries()) {
    if (at < start) continue;
    if (test(keyOf(tcl, element, options.get('-index'))) === options.has('-not')) continue;
    const result = options.has('-inline') ? element : String(at);
    if (!options.has('-all')) return result;
    found.push(result);
  }
  return options.has('-all') || options.has('-inline') ? found : -1;
}

export const LSEARCH_COMMAND: Command = {
  usage: '?-option ...? list pattern',
  check: (args) => OPTIONS.readLeading(args.slice(0, -2)),
  run: lsearch,
};
