import { readFileSync, writeFileSync } from 'node:fs';

const MACHINE_LINE = /^Measured on .*$/m;

/** Cells by the heading of their column. The first names the row. */
export type Row = Record<string, string>;

function tableOf(lines: readonly (readonly string[])[]) {
  const [header, ...rows] = lines;
  const widths = header.map((_, column) =>
    Math.max(3, ...lines.map((cells) => (cells[column] ?? '').length)),
  );
  const line = (cells: readonly string[]) =>
    `| ${widths.map((width, column) => (cells[column] ?? '').padEnd(width)).join(' | ')} |\n`;
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('');
}

function rowsIn(table: string) {
  const lines = table.trimEnd().split('\n').slice(2);
  return lines.map((line) =>
    line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
}

/** Rows that were not measured this time stay, and so does the order. */
function withRows(page: string, heading: string, rows: readonly Row[]) {
  const start = page.indexOf(`# ${heading}\n`);
  const section = start < 0 ? '' : page.slice(start).split('\n#')[0];
  const table = /(?:^\|.*\n)+/m.exec(section);
  if (table === null) throw new Error(`The page has no table under the heading "${heading}"`);
  const all = [...rowsIn(table[0]), ...rows.map((row) => Object.values(row))];
  const latest = new Map(all.map((cells) => [cells[0], cells]));
  const at = start + table.index;
  const merged = tableOf([Object.keys(rows[0]), ...latest.values()]);
  return page.slice(0, at) + merged + page.slice(at + table[0].length);
}

/** The figures of a benchmark, as the tables of the manual's page on performance. */
export class Report {
  private readonly tables = new Map<string, Row[]>();

  constructor(private readonly machine: string) {}

  add(heading: string, row: Row) {
    this.tables.set(heading, [...(this.tables.get(heading) ?? []), row]);
  }

  get markdown() {
    const sections = [...this.tables].map(([heading, rows]) => {
      const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row))];
      return `## ${heading}\n\n${tableOf(lines)}`;
    });
    return [`Measured on ${this.machine}.\n`, ...sections].join('\n');
  }

  /** A table goes into the other page if that has its heading. */
  writeInto(file: string, other = file) {
    for (const [heading, rows] of this.tables) {
      const target = readFileSync(other, 'utf8').includes(`# ${heading}\n`) ? other : file;
      writeFileSync(target, withRows(readFileSync(target, 'utf8'), heading, rows));
    }
    // Only a run that met FreeRADIUS knows all that the line says.
    if (!this.machine.includes('FreeRADIUS')) return;
    const line = () => `Measured on ${this.machine}.`;
    writeFileSync(file, readFileSync(file, 'utf8').replace(MACHINE_LINE, line));
  }
}
