import { quote, TclError } from '../../errors.ts';
import { expandShorthands, MONTHS } from './clock-format.ts';
import { checkTime, findTimeZone, fromWallClock, wallClock, type TimeZone } from './time-zone.ts';

type Fields = Map<string, string>;

const TWO_DIGITS = /^\s*\d\d?/;
const MONTH_NAME = new RegExp(
  `^(?:${[...MONTHS, ...MONTHS.map((name) => name.slice(0, 3))].join('|')})`,
  'i',
);
const DAY_NAME = /^(?:sun|mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?)(?:day)?/i;
const LAST_SHORT_YEAR = 37;

/** The letters that may follow a %, the field that each fills, and the text that it takes. */
const GROUPS: readonly (readonly [letters: string, field: string, pattern: RegExp])[] = [
  ['Y', 'year', /^\s*\d{4}/],
  ['y', 'short year', TWO_DIGITS],
  ['mN', 'month', TWO_DIGITS],
  ['bB', 'month name', MONTH_NAME],
  ['de', 'day', TWO_DIGITS],
  ['aA', 'day name', DAY_NAME],
  ['Hk', 'hour', TWO_DIGITS],
  ['Il', 'hour of 12', TWO_DIGITS],
  ['pP', 'half', /^[ap]m/i],
  ['M', 'minute', TWO_DIGITS],
  ['S', 'second', TWO_DIGITS],
  ['s', 'seconds', /^\s*[+-]?\d+/],
  ['zZ', 'zone', /^(?:[+-]\d\d(?::?\d\d)?|UTC|GMT|Z)/],
  ['%', 'percent', /^%/],
];

/** Tcl guesses at far more, and often wrongly. */
const USUAL_FORMATS = ['%Y-%m-%d', '%Y-%m-%d %T', '%Y-%m-%d %R', '%Y-%m-%dT%T', '%T', '%R'];

function readFields(text: string, format: string): Fields | undefined {
  const fields: Fields = new Map();
  let rest = text.trim();
  for (const [piece] of expandShorthands(format.trim()).matchAll(/%.|\s+|./gs)) {
    if (piece.trim() === '') {
      if (!/^\s/.test(rest)) return undefined;
      rest = rest.trimStart();
    } else if (piece.length === 1) {
      if (rest.charAt(0).toLowerCase() !== piece.toLowerCase()) return undefined;
      rest = rest.slice(1);
    } else {
      const group = GROUPS.find(([letters]) => letters.includes(piece.charAt(1)));
      if (!group) throw new TclError(`unsupported clock scan group ${quote(piece)}`);
      const [, field, pattern] = group;
      const taken = pattern.exec(rest)?.[0];
      if (taken === undefined) return undefined;
      fields.set(field, taken);
      rest = rest.slice(taken.length);
    }
  }
  return rest === '' ? fields : undefined;
}

function yearOf(fields: Fields): number {
  const short = Number(fields.get('short year'));
  return Number(fields.get('year') ?? short + (short > LAST_SHORT_YEAR ? 1900 : 2000));
}

function monthOf(fields: Fields): number {
  const name = fields.get('month name')?.toLowerCase();
  if (name === undefined) return Number(fields.get('month')) - 1;
  return MONTHS.findIndex((month) => month.toLowerCase().startsWith(name));
}

function hourOf(fields: Fields): number {
  const half = fields.get('half')?.toLowerCase();
  if (half === undefined || !fields.has('hour of 12')) return Number(fields.get('hour') ?? 0);
  return (Number(fields.get('hour of 12')) % 12) + (half === 'pm' ? 12 : 0);
}

/** What the text leaves out of the date comes from `base`. */
export function scanTime(
  text: string,
  format: string | undefined,
  base: number,
  defaultZone: TimeZone,
): number {
  const formats = format === undefined ? USUAL_FORMATS : [format];
  const fields = formats.map((one) => readFields(text, one)).find((read) => read !== undefined);
  if (!fields) throw new TclError(`${quote(text)} does not match ${formats.join(' or ')}`);
  if (fields.has('seconds')) return checkTime(Number(fields.get('seconds')));
  const written = fields.get('zone');
  const zone = written === undefined ? defaultZone : findTimeZone(written);
  const wall = wallClock(base, zone);
  const [year, month] = [yearOf(fields), monthOf(fields)];
  if (fields.has('day')) {
    wall.setUTCFullYear(
      Number.isNaN(year + month) ? wall.getUTCFullYear() : year,
      Number.isNaN(month) ? wall.getUTCMonth() : month,
      Number(fields.get('day')),
    );
  } else if (!Number.isNaN(year) || !Number.isNaN(month) || fields.has('day name')) {
    throw new TclError('a date needs its day of the month');
  }
  const [minute, second] = [fields.get('minute') ?? 0, fields.get('second') ?? 0];
  wall.setUTCHours(hourOf(fields), Number(minute), Number(second));
  return fromWallClock(wall, zone);
}
