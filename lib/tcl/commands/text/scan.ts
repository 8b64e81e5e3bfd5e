import { quote, TclError } from '../../errors.ts';
import { formatDouble, magnitude, parseNumber, requireInteger } from '../../number.ts';
import type { Command } from '../../runtime/command.ts';
import type { Interpreter, Result } from '../../runtime/interpreter.ts';

const DIRECTIVE = /%%|%(\*?)(\d*)(ll|[lLh])?(\[\^?\]?[^\]]*\]|.?)|\s+|./gs;
const STEPS_PER_DIRECTIVE = 4;
const WORD_BITS = 64;
const LARGEST_WORD = (1n << 63n) - 1n;

/** What each conversion reads after the sign, and what Tcl's own numerals put before that. */
const INTEGERS: Readonly<Record<string, readonly [digits: RegExp, prefix: string]>> = {
  d: [/^([+-]?)0*(\d+)/, ''],
  u: [/^([+-]?)0*(\d+)/, ''],
  o: [/^([+-]?)([0-7]+)/, '0o'],
  x: [/^([+-]?)(?:0x)?([\da-f]+)/i, '0x'],
  X: [/^([+-]?)(?:0x)?([\da-f]+)/i, '0x'],
  b: [/^([+-]?)(?:0b)?([01]+)/i, '0b'],
  i: [/^([+-]?)(0x[\da-f]+|0[0-7]*|\d+)/i, ''],
};
const REAL = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?)/i;

interface Field {
  readonly isKept: boolean;
  readonly width: number;
  readonly size: string | undefined;
  /** A letter, or a set in brackets. */
  readonly conversion: string;
}

type Match = readonly [taken: string, value: string];

/** White space and literal characters stay text. */
function readFormat(format: string): (Field | string)[] {
  return Array.from(format.matchAll(DIRECTIVE), ([whole, star, width, size, conversion]) => {
    if (conversion === undefined) return whole === '%%' ? '%' : whole;
    const isSet = /^\[(?!\^?\]$).+/s.test(conversion);
    if (!isSet && !/^[duoxXbicsfeEgGn]$/.test(conversion)) {
      throw new TclError(`unsupported scan conversion ${quote(whole)}`);
    }
    if (conversion === 'c' && width) throw new TclError('%c cannot have a width');
    return { isKept: star === '', width: Number(width) || Infinity, size, conversion };
  });
}

function readSet(tcl: Interpreter, text: string, set: string): string {
  const isNegated = set[1] === '^';
  const members = set.slice(isNegated ? 2 : 1, -1);
  const ranges = Array.from(members.matchAll(/(.)(?:-(.))?/gs), ([, from = '', to = from]) =>
    from <= to ? { from, to } : { from: to, to: from },
  );
  let end = 0;
  for (; end < text.length; end++) {
    tcl.budget.scan(ranges.length);
    const character = text.charAt(end);
    if (ranges.some(({ from, to }) => from <= character && character <= to) === isNegated) break;
  }
  return text.slice(0, end);
}

function readInteger(text: string, { conversion, size }: Field): Match | undefined {
  const [pattern, prefix] = INTEGERS[conversion] ?? [];
  const [taken, sign, digits] = pattern?.exec(text) ?? [];
  if (taken === undefined) return undefined;
  const value = requireInteger(`${sign}${prefix}${digits}`);
  if (size === 'll') return [taken, String(value)];
  // As in Tcl 8.6, what fits 64 bits unsigned wraps round, and anything larger stops at the limit.
  const limit = value < 0n ? -LARGEST_WORD - 1n : LARGEST_WORD;
  const word = magnitude(value) < 1n << BigInt(WORD_BITS) ? value : limit;
  return [taken, String(BigInt[conversion === 'u' ? 'asUintN' : 'asIntN'](WORD_BITS, word))];
}

function convert(tcl: Interpreter, text: string, field: Field): Match | undefined {
  const { conversion } = field;
  if (conversion in INTEGERS) return readInteger(text, field);
  if (conversion === 'c') {
    const code = text.codePointAt(0) ?? 0;
    return [String.fromCodePoint(code), String(code)];
  }
  if (conversion === 's' || conversion.startsWith('[')) {
    const taken = conversion === 's' ? /^\S*/.exec(text)?.[0] : readSet(tcl, text, conversion);
    return taken ? [taken, taken] : undefined;
  }
  const taken = REAL.exec(text)?.[0];
  if (taken === undefined) return undefined;
  return [taken, formatDouble(Number(/inf/i.test(taken) ? parseNumber(taken) : taken))];
}

function endsInsideNumber(text: string, { conversion, width }: Field): boolean {
  if (conversion.startsWith('[') || (width !== Infinity && text.length < width)) return false;
  return (conversion in INTEGERS ? /^[+-]$/ : /^[+-]?\.?$/).test(text);
}

/** The values that were read, and whether the text ended before the first. */
function readValues(
  tcl: Interpreter,
  text: string,
  directives: readonly (Field | string)[],
): { values: string[]; isExhausted: boolean } {
  const values: string[] = [];
  let rest = text;
  let conversions = 0;
  const stop = (isAtEnd: boolean) => ({ values, isExhausted: isAtEnd && conversions === 0 });
  for (const directive of directives) {
    if (typeof directive === 'string') {
      if (directive.trim() === '') rest = rest.trimStart();
      else if (rest.startsWith(directive)) rest = rest.slice(1);
      else return stop(rest === '');
      continue;
    }
    const { conversion, width, isKept } = directive;
    if (!/^[cn[]/.test(conversion)) rest = rest.trimStart();
    if (rest === '' && conversion !== 'n') return stop(true);
    const field = rest.slice(0, width);
    const position: Match = ['', String(text.length - rest.length)];
    const match = conversion === 'n' ? position : convert(tcl, field, directive);
    if (!match) return stop(endsInsideNumber(field, directive));
    rest = rest.slice(match[0].length);
    conversions++;
    if (isKept) values.push(match[1]);
  }
  return stop(false);
}

function countFields(directives: readonly (Field | string)[], variables: number): number {
  const count = directives.filter((one) => typeof one !== 'string' && one.isKept).length;
  if (variables === 0 || variables === count) return count;
  throw new TclError('different numbers of variable names and field specifiers');
}

function scan(tcl: Interpreter, text: string, format: string, ...names: string[]): Result {
  tcl.budget.spend(format.length * STEPS_PER_DIRECTIVE);
  const directives = readFormat(format);
  const count = countFields(directives, names.length);
  const { values, isExhausted } = readValues(tcl, text, directives);
  if (names.length === 0) {
    return isExhausted ? '' : Array.from({ length: count }, (_, at) => values[at] ?? '');
  }
  values.forEach((value, at) => tcl.frame.write(names[at] ?? '', value));
  return isExhausted ? -1 : values.length;
}

export const SCAN_COMMAND: Command = {
  usage: 'string format ?varName ...?',
  check: ([, format, ...names]) => format && countFields(readFormat(format), names.length),
  run: scan,
};
