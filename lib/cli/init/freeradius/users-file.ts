// The files `users`, `hints` and `huntgroups`, which share a format. None is carried over.
import type { Folder, Line, Place } from './folder.ts';
import type { Omissions } from './omissions.ts';
import { pairsIn, textOf, type Section } from './sections.ts';

const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`/g;
const ITEM = /^\s*([A-Za-z][\w:.-]*?)\s*(?:[:+!<>=-]=|[=!][~*]|[=<>])/;
/** All that the stock files use. */
const DIAL_UP = /^(Framed-Protocol|Framed-Compression|Hint|Suffix|Strip-User-Name|Fall-Through)$/i;
const PASSWORD = /-Password$|^Password-With-Header$/i;
const FILE_SETTINGS = /^(filename|(auth_|postauth_)?usersfile|huntgroups|hints)$/;
/** For a module that names no file. */
const USUAL_FILES = new Map([
  ['files', ['mods-config/files/authorize', 'users']],
  ['preprocess', ['mods-config/preprocess/huntgroups', 'huntgroups']],
]);

/** The types of module that read such files. */
export const ENTRY_MODULES = [...USUAL_FILES.keys()];

interface Entry {
  readonly head: Line;
  /** What follows the name, without comments and quoted values. */
  readonly lines: string[];
}

export const GROUP_ADVICE = 'Put the groups under UserGroups, and list them in the service';

export function namesGroup(attributes: readonly string[]): boolean {
  return attributes.some((name) => /(^|[-:])Group(-Name)?$/i.test(name));
}

function entriesOf(lines: readonly Line[]): Entry[] {
  const entries: Entry[] = [];
  for (const line of lines) {
    const text = line.text.replace(QUOTED, '""').replace(/(^|\s)#.*/, '');
    if (text.trim() === '') continue;
    const last = entries.at(-1);
    if (last && /^\s/.test(text)) last.lines.push(text);
    else entries.push({ head: line, lines: [text.replace(/^\s*\S+/, '')] });
  }
  return entries;
}

function listEntry({ head, lines }: Entry, omissions: Omissions): void {
  const items = lines.flatMap((line) => line.split(',')).filter((item) => item.trim() !== '');
  const names = items.map((item) =>
    /^\s*Service-Type\s*=\s*Framed-User\s*$/i.test(item)
      ? 'Framed-Protocol'
      : (ITEM.exec(item)?.[1] ?? 'other items'),
  );
  const attributes = [...new Set(names)];
  if (attributes.length > 0 && attributes.every((name) => DIAL_UP.test(name))) {
    omissions.note(
      head,
      'defaults for PPP and SLIP. If devices need them, send them as the Attributes of a group',
    );
  } else if (attributes.length > 0 && attributes.every((name) => PASSWORD.test(name))) {
    omissions.note(head, 'a local user. Radgate knows only those in the directory');
  } else {
    const advice = namesGroup(attributes)
      ? GROUP_ADVICE
      : 'Use UserGroups, check items or a script';
    omissions.restriction(head, `an entry with ${attributes.join(', ') || 'no items'}. ${advice}`);
  }
}

export class UsersFiles {
  /** So that includes cannot loop. */
  private readonly done = new Set<string>();

  constructor(
    private readonly folder: Folder,
    private readonly omissions: Omissions,
  ) {}

  /** Lists the entries in a module's files. */
  listFor(type: string, module: Section | undefined): void {
    const pairs = pairsIn(module).filter(({ name }) => FILE_SETTINGS.test(name));
    for (const pair of pairs) this.listNamed(textOf(pair) ?? pair.value.text, pair);
    if (pairs.length > 0) return;
    const paths = USUAL_FILES.get(type)?.map((path) => this.folder.locate(path)) ?? [];
    for (const path of paths) if (this.folder.has(path)) this.list(path);
  }

  private listNamed(name: string, namedIn: Place): void {
    const path = this.folder.locate(name, namedIn);
    if (this.folder.has(path)) for (const file of this.folder.filesAt(path)) this.list(file);
    else this.omissions.restriction(namedIn, 'this file is missing, so its entries are not known');
  }

  private list(path: string): void {
    if (this.done.has(path)) return;
    this.done.add(path);
    for (const entry of entriesOf(this.folder.linesOf(path))) {
      const [, included] = /^\$-?INCLUDE\s+"?([^\s"]+)/.exec(entry.head.text) ?? [];
      if (included === undefined) listEntry(entry, this.omissions);
      else this.listNamed(included, entry.head);
    }
  }
}
