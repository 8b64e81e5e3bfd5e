// The log as a person reads it, for `radgate dev` on a terminal and for `radgate logs`.
import { styleText } from 'node:util';
import { terminalSafe } from '../terminal-text.ts';

const EVENT_WIDTH = 'accounting'.length;
/** Unless something is wrong, their message says all that their fields do. */
const SELF_EXPLAINING = new Set<unknown>(['process', 'config', 'bind']);
const PLAIN_VALUE = /^[^\s"=]+$/;

type Style = Parameters<typeof styleText>[0];
export type Fields = Readonly<Record<string, unknown>>;

interface TextOptions {
  readonly color: boolean;
  /** Whether to give the day as well as the time. */
  readonly date?: boolean;
}

/** Undefined for a line that is not a JSON object. */
export function parseRecord(line: string): Fields | undefined {
  if (!line.startsWith('{')) return undefined;
  try {
    return JSON.parse(line) as Fields;
  } catch {
    return undefined;
  }
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}

// Quoted where needed, so that a user name cannot pass for further fields.
function formatField([name, value]: [string, unknown]): string {
  const isPlain = typeof value === 'string' && PLAIN_VALUE.test(value);
  return `${name}=${isPlain ? value : JSON.stringify(value)}`;
}

/** A conversation that ends early has no service yet, and most devices have one name only. */
function tellingFields(fields: Fields): [string, unknown][] {
  const repeats = (name: string): boolean => name === 'outerUser' && fields[name] === fields.user;
  return Object.entries(fields).filter(([name, value]) => value !== null && !repeats(name));
}

function formatTime(time: unknown, withDate: boolean): string {
  const moment = new Date(textOf(time));
  if (Number.isNaN(moment.getTime())) return '-';
  const local = new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000).toISOString();
  return local.replace('T', ' ').slice(withDate ? 0 : 'yyyy-mm-dd '.length, -'Z'.length);
}

function styleOf({ level, result }: Fields): Style | undefined {
  if (level === 'error') return 'red';
  if (level === 'warn' || result === 'reject' || result === 'drop') return 'yellow';
  if (result === 'challenge') return 'cyan';
  return result === 'accept' ? 'green' : undefined;
}

/** One line, in local time, with nothing in it that a terminal would act on. */
function formatRecord(record: Fields, options: TextOptions): string {
  const { time, level, event, message, ...fields } = record;
  const paint = (style: Style | undefined, text: string): string =>
    options.color && style && text !== ''
      ? styleText(style, terminalSafe(text), { validateStream: false })
      : terminalSafe(text);
  const shown = level === 'info' && SELF_EXPLAINING.has(event) ? {} : fields;
  const parts = [
    paint('dim', formatTime(time, options.date === true)),
    paint(styleOf(record), `${textOf(level).padEnd(5)} ${textOf(event).padEnd(EVENT_WIDTH)}`),
    paint(undefined, textOf(message)),
    paint('dim', tellingFields(shown).map(formatField).join(' ')),
  ];
  return parts.join(' ').trimEnd();
}

/** Lines of the log as text. Metrics, which are for CloudWatch, are left out. */
export function formatLines(lines: string, options: TextOptions): string {
  let text = '';
  for (const line of lines.split('\n')) {
    const record = parseRecord(line);
    if (line === '' || record?.event === 'metrics') continue;
    text += `${record ? formatRecord(record, options) : terminalSafe(line)}\n`;
  }
  return text;
}
