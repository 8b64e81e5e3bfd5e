import { quote, TclError } from '../../errors.ts';
import { requireDouble, requireInteger, type Numeric } from '../../number.ts';
import { lastOf, OptionSyntax, type Command } from '../../runtime/command.ts';
import type { Interpreter } from '../../runtime/interpreter.ts';
import { compareText, toLower } from '../../values/characters.ts';
import { descend } from './lists.ts';

const STEPS_PER_COMPARISON = 0.5;

const ORDERS = ['-ascii', '-dictionary', '-integer', '-real'] as const;
const DIRECTIONS = ['-increasing', '-decreasing'] as const;
const OPTIONS = new OptionSyntax(
  [...ORDERS, ...DIRECTIONS, '-indices', '-nocase', '-unique'],
  ['-index'],
);

/** What is compared of an element: all of it, or the part that -index names. */
export function keyOf(tcl: Interpreter, element: string, index: string | undefined): string {
  if (index === undefined) return element;
  const key = descend(tcl, element, tcl.list(index));
  if (key === undefined) {
    throw new TclError(`element ${quote(index)} missing from sublist ${quote(element)}`);
  }
  return key;
}

function compareDigits(left: string, right: string): number {
  return left.length - right.length || compareText(left, right);
}

/** Numbers inside the text go by value. Letter case and leading zeros only break ties. */
function compareDictionary(left: string, right: string): number {
  const leftPieces = left.match(/\d+|./gs) ?? [];
  const rightPieces = right.match(/\d+|./gs) ?? [];
  let tieBreak = 0;
  for (const [at, one] of leftPieces.entries()) {
    const other = rightPieces[at];
    if (other === undefined) return 1;
    const order =
      /^\d/.test(one) && /^\d/.test(other)
        ? compareDigits(one.replace(/^0+/, ''), other.replace(/^0+/, ''))
        : compareText(toLower(one), toLower(other));
    if (order !== 0) return order;
    tieBreak ||= compareDigits(one, other);
  }
  return leftPieces.length - rightPieces.length || tieBreak;
}

function readKey(text: string, order: string | undefined, nocase: boolean): string | Numeric {
  if (order === '-integer') return requireInteger(text);
  if (order === '-real') return requireDouble(text);
  return nocase && order !== '-dictionary' ? toLower(text) : text;
}

function lsort(tcl: Interpreter, ...args: string[]): string[] {
  const elements = tcl.list(args.pop() ?? '');
  const options = OPTIONS.read(args);
  const order = lastOf(options, ORDERS);
  const direction = lastOf(options, DIRECTIONS) === '-decreasing' ? -1 : 1;
  const rows = elements.map((element, at) => {
    const text = keyOf(tcl, element, options.get('-index'));
    return { element, at, text, key: readKey(text, order, options.has('-nocase')) };
  });
  type Row = (typeof rows)[number];
  const compare = (left: Row, right: Row): number => {
    if (order === '-dictionary') {
      tcl.budget.spend(1 + left.text.length + right.text.length);
      return compareDictionary(left.text, right.text);
    }
    tcl.budget.spend(STEPS_PER_COMPARISON);
    tcl.budget.compare(Math.min(left.text.length, right.text.length));
    return Number(left.key > right.key) - Number(left.key < right.key);
  };
  rows.sort((left, right) => direction * compare(left, right));
  const isLastOfItsKind = (row: Row, at: number): boolean => {
    const next = rows[at + 1];
    return next === undefined || compare(row, next) !== 0;
  };
  const kept = options.has('-unique') ? rows.filter(isLastOfItsKind) : rows;
  return kept.map((row) => (options.has('-indices') ? String(row.at) : row.element));
}

export const LSORT_COMMAND: Command = {
  usage: '?-option ...? list',
  check: (args) => OPTIONS.readLeading(args.slice(0, -1)),
  run: lsort,
};
