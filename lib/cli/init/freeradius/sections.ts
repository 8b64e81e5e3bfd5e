// A FreeRADIUS configuration as a tree, with its includes, templates and references.
import { faultAt, type Folder, type Line, type Place } from './folder.ts';
import { statementsOf, type Statement, type Value } from './statements.ts';

const MAX_DEPTH = 64;
const MAX_REFERENCES_IN_A_VALUE = 200;
const MAX_VALUE_LENGTH = 65_536;
const REFERENCE = /\$(ENV)?\{([^{}]*)\}/g;
const HOME_SETTINGS = ['raddbdir', 'confdir'];

/** Stands for radiusd.conf in a folder that holds only some of the files. */
const USUAL_LAYOUT = [
  'modconfdir = ${confdir}/mods-config',
  'certdir = ${confdir}/certs',
  'cadir = ${confdir}/certs',
  '$-INCLUDE clients.conf',
  '$-INCLUDE proxy.conf',
  ...['modules {', '$-INCLUDE mods-enabled/', '}'],
  ...['policy {', '$-INCLUDE policy.d/', '}'],
  '$-INCLUDE sites-enabled/',
].map((text) => ({ file: 'radiusd.conf', line: 1, text }));

export interface Pair extends Place {
  readonly name: string;
  readonly operator: string;
  readonly value: Value;
  readonly parent: Section;
}

export interface Section extends Place {
  readonly name: string;
  /** Its second name, or its condition. */
  readonly label: string;
  readonly items: Item[];
  readonly parent?: Section;
}

export type Item = Pair | Section;

/** A value, and the section from which its references count. */
type Written = Pick<Pair, 'value' | 'parent'>;

export function isSection(item: Item): item is Section {
  return 'items' in item;
}

export function sectionsIn(section: Section | undefined, name?: string): Section[] {
  const sections = section?.items.filter(isSection) ?? [];
  return name === undefined ? sections : sections.filter((inner) => inner.name === name);
}

export function pairsIn(section: Section | undefined, name?: string): Pair[] {
  const pairs = section?.items.filter((item): item is Pair => !isSection(item)) ?? [];
  return name === undefined ? pairs : pairs.filter((pair) => pair.name === name);
}

/** What a module is called by. */
export function instanceOf({ name, label }: Section): string {
  return label || name;
}

function rootOf(section: Section): Section {
  return section.parent ? rootOf(section.parent) : section;
}

/** Follows `modules.ldap[corp].server`. */
function descend(start: Section | undefined, path: string): Pair | string | undefined {
  const [route = '', property] = path.split(/:(?=name$|instance$)/);
  const steps: string[] = route.match(/[^.[]+(?:\[[^\]]*\])?/g) ?? [];
  const last = property === undefined ? steps.pop() : undefined;
  let section = start;
  for (const step of steps) {
    const [name, label] = step.split(/[[\]]/);
    const named = sectionsIn(section, name);
    section = named.find((it) => it.label === (label ?? '')) ?? (label ? undefined : named[0]);
  }
  if (last !== undefined) return pairsIn(section, last)[0];
  return section && (property === 'name' ? section.name : instanceOf(section));
}

/** One dot is this section, and each further one goes up. With none, the top is tried second. */
function lookUp(section: Section, reference: string): Pair | string | undefined {
  const path = reference.replace(/^\.+/, '');
  const dots = reference.length - path.length;
  if (dots === 0) return descend(section, path) ?? descend(rootOf(section), path);
  let start: Section | undefined = section;
  for (let up = 1; up < dots; up++) start = start?.parent;
  return descend(start, path);
}

function expand({ value, parent }: Written, budget: { left: number }): string | undefined {
  const { text, quote } = value;
  if (quote === '`' || text.includes('\uFFFD')) return undefined;
  if (quote === "'") return text;
  let expanded = '';
  let end = 0;
  for (const { 0: whole, 1: isEnvironment, 2: reference = '', index } of text.matchAll(REFERENCE)) {
    // The environment that FreeRADIUS ran in is not this command's.
    const found = isEnvironment || --budget.left < 0 ? undefined : lookUp(parent, reference);
    const part = typeof found === 'object' ? expand(found, budget) : found;
    if (part === undefined || expanded.length > MAX_VALUE_LENGTH) return undefined;
    expanded += text.slice(end, index) + part;
    end = index + whole.length;
  }
  return expanded + text.slice(end);
}

/** With references filled in. Undefined if the files alone do not tell, as with `$ENV{NAME}`. */
export function textOf(written: Written): string | undefined {
  return expand(written, { left: MAX_REFERENCES_IN_A_VALUE });
}

class TreeReader {
  private readonly templated: [Section, Place & { name: string }][] = [];

  constructor(private readonly folder: Folder) {}

  read(): Section {
    const root: Section = { file: 'radiusd.conf', line: 1, name: '', label: '', items: [] };
    const main = this.folder.locate(root.file);
    const hasMain = this.folder.has(main);
    // The first of equal names counts, so these go before the file's own.
    for (const name of HOME_SETTINGS) {
      const value = { text: this.folder.root, quote: "'" };
      root.items.push({ file: root.file, line: 1, name, operator: '=', value, parent: root });
    }
    this.readInto(root, hasMain ? this.folder.linesOf(main) : USUAL_LAYOUT, 0);
    for (const [section, use] of this.templated) applyTemplate(section, use);
    return root;
  }

  private readInto(top: Section, lines: readonly Line[], topDepth: number): void {
    let [section, depth] = [top, topDepth];
    for (const statement of statementsOf(lines)) {
      if (depth > MAX_DEPTH)
        throw faultAt(statement, 'sections or includes go too deep. Does a file include itself?');
      if (statement.kind === 'open') {
        const inner: Section = { ...statement, items: [], parent: section };
        section.items.push(inner);
        [section, depth] = [inner, depth + 1];
      } else if (statement.kind === 'close') {
        if (section === top || !section.parent) throw faultAt(statement, 'this } closes nothing.');
        [section, depth] = [section.parent, depth - 1];
      } else if (statement.kind === 'include') {
        this.include(statement, section, depth + 1);
      } else if (statement.kind === 'template') {
        this.templated.push([section, statement]);
      } else {
        this.addPair({ ...statement, parent: section });
      }
    }
    if (section !== top) throw faultAt(section, 'this section is not closed.');
  }

  private addPair(pair: Pair): void {
    pair.parent.items.push(pair);
    if (!pair.parent.parent && HOME_SETTINGS.includes(pair.name))
      this.folder.addHome(textOf(pair) ?? '');
  }

  private include(
    statement: Statement & { kind: 'include' },
    parent: Section,
    depth: number,
  ): void {
    const named = textOf({ value: { text: statement.path, quote: '' }, parent });
    if (!named) throw faultAt(statement, 'cannot tell which file is included. Write its path out.');
    const path = this.folder.locate(named, statement);
    if (!this.folder.has(path)) {
      if (statement.isOptional) return;
      throw faultAt(statement, `${path} is included, but missing.`);
    }
    for (const file of this.folder.filesAt(path))
      this.readInto(parent, this.folder.linesOf(file), depth);
  }
}

function applyTemplate(section: Section, use: Place & { name: string }): void {
  const templates = sectionsIn(rootOf(section), 'templates').flatMap((all) => sectionsIn(all));
  const template = templates.find(({ name, label }) => name === use.name || label === use.name);
  if (template === undefined) throw faultAt(use, 'there is no such template.');
  const own = new Set(section.items.map(({ name }) => name));
  section.items.push(...template.items.filter(({ name }) => !own.has(name)));
}

export function readSections(folder: Folder): Section {
  return new TreeReader(folder).read();
}
