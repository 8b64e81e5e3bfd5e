import { escapeCharacter } from '../log/log.ts';

// Control characters, line separators, and the marks that reorder text.
const ACTIVE_CHARACTERS = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** Text from a packet, a directory or a table, as one line that a terminal only shows. */
export function terminalSafe(text: string): string {
  return text.replace(ACTIVE_CHARACTERS, escapeCharacter);
}

function safeLines(text: string): string {
  return `${text.split('\n').map(terminalSafe).join('\n')}\n`;
}

/** A command's result, on standard output. */
export function print(text: string): void {
  process.stdout.write(safeLines(text));
}

export function printJson(value: object): void {
  print(JSON.stringify(value, undefined, 2));
}

/** Faults, warnings and progress, on standard error. */
export function report(text: string): void {
  process.stderr.write(safeLines(text));
}

export function wantsColor(): boolean {
  return process.stdout.isTTY && process.stdout.hasColors();
}

/** `1 error`, `2 errors`. */
export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en-US')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Rows as lines, each column as wide as its widest cell. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(terminalSafe));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, cell.length)));
  }
  const pad = (cell: string, at: number): string => cell.padEnd(widths[at] ?? 0);
  return cells.map((row) => row.map(pad).join('  ').trimEnd());
}

/** ISO 8601, to the second. */
export function formatMoment(time: string): string {
  return time.replace(/\.\d+Z$/, 'Z');
}

export function shellQuoted(text: string): string {
  return `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

/** For a command that the user is to paste: in quotes only where they are needed. */
export function shellWord(text: string): string {
  return /^[\w@./-]+$/.test(text) ? text : shellQuoted(text);
}
