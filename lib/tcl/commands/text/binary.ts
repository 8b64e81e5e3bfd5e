// In Tcl, bytes are text whose characters run from 0 to 255.
import { quote, TclError } from '../../errors.ts';
import { formatDouble, requireDouble, requireInteger } from '../../number.ts';
import { choose, OptionSyntax, type Command, type Commands } from '../../runtime/command.ts';
import type { Interpreter } from '../../runtime/interpreter.ts';

const FIELD = /(\S)(u?)(\*|\d*)/g;
const STEPS_PER_FIELD = 4;
const DECODE_OPTIONS = new OptionSyntax(['-strict']);

interface NumberType {
  readonly size: number;
  readonly isBigEndian: boolean;
  readonly isReal: boolean;
}

/** The letters for one size: those that put the lowest byte first, and the one that puts it last. */
function numberTypes(little: string, big: string, size: number, isReal = false) {
  return Array.from(little + big, (letter): [string, NumberType] => [
    letter,
    { size, isBigEndian: letter === big, isReal },
  ]);
}

const NUMBERS = new Map([
  ...numberTypes('', 'c', 1),
  ...numberTypes('st', 'S', 2),
  ...numberTypes('in', 'I', 4),
  ...numberTypes('wm', 'W', 8),
  ...numberTypes('rf', 'R', 4, true),
  ...numberTypes('qd', 'Q', 8, true),
]);

/** How many digits of each kind make a byte. In lower case, the lowest comes first. */
const DIGITS: Readonly<Record<string, { perByte: number; radix: number; valid: RegExp }>> = {
  b: { perByte: 8, radix: 2, valid: /^[01]*$/ },
  h: { perByte: 2, radix: 16, valid: /^[\da-f]*$/i },
};

interface Field {
  readonly type: string;
  readonly isUnsigned: boolean;
  readonly count: number | '*' | undefined;
}

function readFields(format: string): Field[] {
  return Array.from(format.matchAll(FIELD), ([, type = '', flag, digits]) => {
    if (!NUMBERS.has(type) && !'aAbBhHxX@'.includes(type)) {
      throw new TclError(`bad field specifier ${quote(type)}`);
    }
    if (type === '@' && !digits) throw new TclError('missing count for "@" field specifier');
    const number = digits ? Number(digits) : undefined;
    return { type, isUnsigned: flag === 'u', count: digits === '*' ? digits : number };
  });
}

const bytesOf = (text: string): Buffer => Buffer.from(text, 'latin1');
const countOf = ({ count }: Field, all: number): number => (count === '*' ? all : (count ?? 1));
const inOrder = (digits: string, type: string): string =>
  type === type.toUpperCase() ? digits : Array.from(digits).reverse().join('');

function packNumber(text: string, { size, isBigEndian, isReal }: NumberType): Buffer {
  const wide = Buffer.alloc(8);
  if (!isReal) wide.writeBigUInt64BE(BigInt.asUintN(64, requireInteger(text)));
  else if (size === 8) wide.writeDoubleBE(requireDouble(text));
  else wide.writeFloatBE(requireDouble(text), 4);
  return isBigEndian ? wide.subarray(-size) : wide.subarray(-size).reverse();
}

function unpackNumber(bytes: Buffer, type: NumberType, isUnsigned: boolean): string {
  const big = type.isBigEndian ? bytes : Buffer.from(bytes).reverse();
  if (type.isReal) return formatDouble(type.size === 8 ? big.readDoubleBE() : big.readFloatBE());
  const value = BigInt(`0x${big.toString('hex')}`);
  return String(isUnsigned ? value : BigInt.asIntN(8 * type.size, value));
}

function pack(tcl: Interpreter, field: Field, text: string): Buffer {
  const number = NUMBERS.get(field.type);
  if (number) {
    const values = field.count === undefined ? [text] : tcl.list(text);
    const count = countOf(field, values.length);
    if (count > values.length)
      throw new TclError('number of elements in list does not match count');
    tcl.budget.spend(count * STEPS_PER_FIELD);
    return Buffer.concat(values.slice(0, count).map((value) => packNumber(value, number)));
  }
  const count = countOf(field, text.length);
  tcl.budget.allocate(count);
  const used = text.slice(0, count);
  const digits = DIGITS[field.type.toLowerCase()];
  if (!digits) return bytesOf(used.padEnd(count, field.type === 'A' ? ' ' : '\0'));
  const { perByte, radix, valid } = digits;
  if (!valid.test(used))
    throw new TclError(`expected digits of base ${radix} but got ${quote(text)}`);
  tcl.budget.spend(count / perByte);
  return Buffer.from(
    Array.from({ length: Math.ceil(count / perByte) }, (_, at) => {
      const group = used.slice(at * perByte, (at + 1) * perByte).padEnd(perByte, '0');
      return parseInt(inOrder(group, field.type), radix);
    }),
  );
}

function format(tcl: Interpreter, template: string, ...args: string[]): string {
  tcl.budget.spend(template.length * STEPS_PER_FIELD);
  let result = '';
  let at = 0;
  const write = (bytes: string): void => {
    tcl.budget.scan(result.length);
    result = tcl.join([result.slice(0, at), bytes, result.slice(at + bytes.length)]);
    at += bytes.length;
  };
  for (const field of readFields(template)) {
    if (field.type === 'X') {
      at = Math.max(0, at - countOf(field, at));
    } else if (field.type === '@') {
      at = countOf(field, result.length);
      tcl.budget.allocate(at);
      result = result.padEnd(at, '\0');
    } else if (field.type === 'x') {
      if (field.count === '*') throw new TclError('cannot use "*" in format string with "x"');
      write(pack(tcl, field, '').toString('latin1'));
    } else {
      const text = args.shift();
      if (text === undefined) throw new TclError('not enough arguments for all format specifiers');
      write(pack(tcl, field, text).toString('latin1'));
    }
  }
  return result;
}

/** Undefined if too few bytes are left. */
function unpack(tcl: Interpreter, field: Field, rest: Buffer): [string, taken: number] | undefined {
  const number = NUMBERS.get(field.type);
  const digits = DIGITS[field.type.toLowerCase()];
  const size = number?.size ?? 1 / (digits?.perByte ?? 1);
  const count = countOf(field, Math.floor(rest.length / size));
  const taken = Math.ceil(count * size);
  if (taken > rest.length) return undefined;
  const bytes = rest.subarray(0, taken);
  tcl.budget.allocate(count);
  if (number) {
    tcl.budget.spend(count * STEPS_PER_FIELD);
    const values = Array.from({ length: count }, (_, at) =>
      unpackNumber(bytes.subarray(at * size, (at + 1) * size), number, field.isUnsigned),
    );
    return [tcl.text(values), taken];
  }
  if (digits) {
    tcl.budget.spend(taken);
    const groups = Array.from(bytes, (byte) =>
      inOrder(byte.toString(digits.radix).padStart(digits.perByte, '0'), field.type),
    );
    return [groups.join('').slice(0, count), taken];
  }
  const isPadding = (byte: number): boolean => field.type === 'A' && (byte === 0 || byte === 0x20);
  return [bytes.toString('latin1', 0, bytes.findLastIndex((byte) => !isPadding(byte)) + 1), taken];
}

function scan(tcl: Interpreter, text: string, template: string, ...names: string[]): number {
  tcl.budget.spend(template.length * STEPS_PER_FIELD);
  const bytes = bytesOf(text);
  let at = 0;
  let written = 0;
  for (const field of readFields(template)) {
    if (field.type === 'X') at = Math.max(0, at - countOf(field, at));
    else if (field.type === 'x') at = Math.min(bytes.length, at + countOf(field, Infinity));
    else if (field.type === '@') at = Math.min(bytes.length, countOf(field, Infinity));
    else {
      const name = names[written];
      if (name === undefined) throw new TclError('not enough arguments for all format specifiers');
      const [value, taken] = unpack(tcl, field, bytes.subarray(at)) ?? [];
      if (value === undefined) break;
      tcl.frame.write(name, value);
      at += taken ?? 0;
      written++;
    }
  }
  return written;
}

const chooseCoding = (name: string) => choose('encoding', name, ['base64', 'hex'] as const);

function decode(_tcl: Interpreter, name: string, ...args: string[]): string {
  const text = args.pop() ?? '';
  const coding = chooseCoding(name);
  const isStrict = DECODE_OPTIONS.read(args).has('-strict');
  const digits = isStrict ? text : text.replace(coding === 'hex' ? /\s/g : /[^a-z\d+/=]/gi, '');
  const valid = coding === 'hex' ? /^[\da-f]*$/i : /^[a-z\d+/]*={0,2}$/i;
  if (!valid.test(digits)) throw new TclError(`invalid ${coding} digit in ${quote(text)}`);
  return Buffer.from(digits, coding).toString('latin1');
}

function checkFormat(template: string | undefined): void {
  readFields(template ?? '');
}

export const BINARY_SUBCOMMANDS: Commands = {
  decode: {
    usage: 'format ?-strict? data',
    check: ([name]) => name && chooseCoding(name),
    run: decode,
  },
  encode: {
    usage: 'format data',
    check: ([name]) => name && chooseCoding(name),
    run: (tcl, name, text) => tcl.join([bytesOf(text).toString(chooseCoding(name))]),
  },
  format: { usage: 'formatString ?arg ...?', check: ([text]) => checkFormat(text), run: format },
  scan: {
    usage: 'value formatString ?varName ...?',
    check: ([, text]) => checkFormat(text),
    run: scan,
  },
};

function utf8Command(convert: (text: string) => string): Command {
  const check = (name = 'utf-8'): string => choose('encoding', name, ['utf-8']);
  return {
    usage: 'encoding data',
    check: ([name]) => check(name),
    run(tcl, name, text) {
      check(name);
      return tcl.join([convert(text)]);
    },
  };
}

export const ENCODING_SUBCOMMANDS: Commands = {
  convertfrom: utf8Command((text) => bytesOf(text).toString()),
  convertto: utf8Command((text) => Buffer.from(text).toString('latin1')),
};
