import { Halt, quote, TclError } from '../../errors.ts';
import { magnitude, requireDouble, requireInteger } from '../../number.ts';
import type { Command } from '../../runtime/command.ts';
import type { Interpreter } from '../../runtime/interpreter.ts';
import { fromCodePoint } from '../../syntax/quoting.ts';
import { formatMagnitude } from './format-double.ts';

const FIELD = /%%|%(?:(\d+)\$)?([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?(ll|l|h)?(.?)/gs;
const DEFAULT_DECIMALS = 6;
const MAX_DECIMALS = 400;
const STEPS_PER_FIELD = 4;
const STEPS_PER_DOUBLE = 200;

const RADIXES: Readonly<Record<string, { radix: number; prefix: string }>> = {
  d: { radix: 10, prefix: '' },
  i: { radix: 10, prefix: '' },
  u: { radix: 10, prefix: '' },
  o: { radix: 8, prefix: '0' },
  x: { radix: 16, prefix: '0x' },
  b: { radix: 2, prefix: '0b' },
};

interface Field {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  readonly size: string | undefined;
  readonly conversion: string;
}

function pad(text: string, { flags, width }: Field, filler: string): string {
  return flags.includes('-') ? text.padEnd(width, filler) : text.padStart(width, filler);
}

function signOf(negative: boolean, { flags }: Field): string {
  if (negative) return '-';
  if (flags.includes('+')) return '+';
  return flags.includes(' ') ? ' ' : '';
}

function formatInteger(text: string, field: Field, radix: number, prefix: string): string {
  const { flags, precision, size, conversion } = field;
  const signed = size === 'll' || conversion === 'd' || conversion === 'i';
  const whole = requireInteger(text);
  const bits = size === 'h' ? 16 : 64;
  const value = size === 'll' ? whole : BigInt[signed ? 'asIntN' : 'asUintN'](bits, whole);
  const digits = magnitude(value)
    .toString(radix)
    .padStart(precision ?? 0, '0');
  const marked = flags.includes('#') && !digits.startsWith(prefix);
  const lead = (signed ? signOf(value < 0n, field) : '') + (marked ? prefix : '');
  const zeroFilled = flags.includes('0') && precision === undefined;
  return pad(lead + digits.padStart(zeroFilled ? field.width - lead.length : 0, '0'), field, ' ');
}

function formatReal(text: string, field: Field, style: 'e' | 'f' | 'g'): string {
  const { flags, precision = DEFAULT_DECIMALS } = field;
  if (precision > MAX_DECIMALS) throw new Halt(`more than ${MAX_DECIMALS} decimals`);
  const value = requireDouble(text);
  const sign = signOf(value < 0 || Object.is(value, -0), field);
  const digits = formatMagnitude(Math.abs(value), style, precision, flags.includes('#'));
  const zeroFilled = flags.includes('0') && !flags.includes('-') && Number.isFinite(value);
  return pad(sign + digits.padStart(zeroFilled ? field.width - sign.length : 0, '0'), field, ' ');
}

function formatField(tcl: Interpreter, text: string, field: Field): string {
  const { conversion } = field;
  const filler = field.flags.includes('0') ? '0' : ' ';
  if (conversion === 's') return pad(text.slice(0, field.precision), field, filler);
  if (conversion === 'c') return pad(fromCodePoint(Number(requireInteger(text))), field, filler);
  if (conversion === 'X' || conversion === 'E' || conversion === 'G') {
    return formatField(tcl, text, { ...field, conversion: conversion.toLowerCase() }).toUpperCase();
  }
  if (conversion === 'e' || conversion === 'f' || conversion === 'g') {
    tcl.budget.spend(STEPS_PER_DOUBLE);
    return formatReal(text, field, conversion);
  }
  const base = RADIXES[conversion];
  if (!base) throw new TclError(`bad field specifier ${quote(conversion)}`);
  return formatInteger(text, field, base.radix, base.prefix);
}

function format(tcl: Interpreter, template: string, ...args: string[]): string {
  let next = 0;
  const take = (): string => {
    const arg = args[next++];
    if (arg === undefined) throw new TclError('not enough arguments for all format specifiers');
    tcl.budget.scan(arg.length);
    return arg;
  };
  const readCount = (text: string): number => Number(text === '*' ? requireInteger(take()) : text);

  const pieces: string[] = [];
  let copied = 0;
  let numbered: boolean | undefined;
  for (const match of template.matchAll(FIELD)) {
    const [whole, position, flags = '', widthText = '', precisionText, size, conversion = ''] =
      match;
    tcl.budget.spend(STEPS_PER_FIELD);
    pieces.push(template.slice(copied, match.index));
    copied = match.index + whole.length;
    if (whole === '%%') {
      pieces.push('%');
      continue;
    }
    numbered ??= position !== undefined;
    if (numbered !== (position !== undefined)) {
      throw new TclError('cannot mix "%" and "%n$" conversion specifiers');
    }
    if (numbered) next = Number(position) - 1;
    const signedWidth = readCount(widthText);
    const width = Math.abs(signedWidth);
    const precision =
      precisionText === undefined ? undefined : Math.max(0, readCount(precisionText));
    tcl.budget.allocate(Math.max(width, precision ?? 0));
    const field = {
      flags: signedWidth < 0 ? `${flags}-` : flags,
      width,
      precision,
      size,
      conversion,
    };
    pieces.push(formatField(tcl, take(), field));
  }
  return tcl.join([...pieces, template.slice(copied)]);
}

export const FORMAT_COMMAND: Command = { usage: 'formatString ?arg ...?', run: format };
