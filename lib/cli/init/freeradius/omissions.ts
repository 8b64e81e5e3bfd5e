// What an import leaves behind.
import type { Place } from './folder.ts';
import { isSection, pairsIn, sectionsIn, textOf } from './sections.ts';
import type { Item, Pair, Section } from './sections.ts';

const UNKNOWN_VALUE =
  'comes from the environment, a command or a missing setting, or is not in UTF-8. Fill it in';

/** Each message, with the places that it is about. */
type Findings = Map<string, Set<string>>;

function add(findings: Findings, { file, line }: Place, message: string): void {
  findings.set(message, (findings.get(message) ?? new Set<string>()).add(`${file}:${line}`));
}

function linesOf(title: string, findings: Findings): string[] {
  const all = [...findings].flatMap(([message, places]) => {
    const lines = [...places].map((place) => `  ${place}`);
    return [...lines.slice(0, -1).map((line) => `${line},`), `${lines.at(-1)}: ${message}.`];
  });
  return all.length > 0 ? [title, ...all] : [];
}

/** Messages name settings and attributes, never their values. */
export class Omissions {
  private readonly restrictions: Findings = new Map();
  private readonly notes: Findings = new Map();

  /** Without it, somebody may get in, or get more, than under FreeRADIUS. All that is unknown counts. */
  restriction(place: Place, message: string): void {
    add(this.restrictions, place, message);
  }

  note(place: Place, message: string): void {
    add(this.notes, place, message);
  }

  lines(): string[] {
    const alarm = 'NOT CARRIED OVER, and may restrict who gets in or what they get. Check each:';
    return [
      ...linesOf(alarm, this.restrictions),
      ...linesOf('Not carried over, or changed:', this.notes),
    ];
  }
}

/** Reads a section's settings, and knows which nobody has asked for. */
export class Settings {
  private readonly asked = new Set<string>();
  private readonly inner: Settings[] = [];

  constructor(
    private readonly section: Section | undefined,
    readonly omissions: Omissions,
  ) {}

  /** For what only tunes FreeRADIUS itself. */
  ignore(names: string): this {
    for (const name of names.split(' ')) this.asked.add(name);
    return this;
  }

  pairs(name: string): Pair[] {
    this.asked.add(name);
    return pairsIn(this.section, name);
  }

  pair(name: string): Pair | undefined {
    return this.pairs(name)[0];
  }

  sections(name: string): Section[] {
    this.asked.add(name);
    return sectionsIn(this.section, name);
  }

  within(name: string): Settings {
    const settings = new Settings(this.sections(name)[0], this.omissions);
    this.inner.push(settings);
    return settings;
  }

  valueOf(pair: Pair | undefined): string | undefined {
    const text = pair && textOf(pair);
    if (pair && text === undefined)
      this.omissions.restriction(pair, `${pair.name} ${UNKNOWN_VALUE}`);
    return text || undefined;
  }

  text(name: string): string | undefined {
    return this.valueOf(this.pair(name));
  }

  secret(name: string): string | undefined {
    const pair = this.pair(name);
    const text = this.valueOf(pair);
    if (pair && text?.includes('\\')) {
      this.omissions.note(
        pair,
        `${name} has a backslash, which is kept, as FreeRADIUS 3.2 keeps it`,
      );
    }
    return text;
  }

  /** Undefined unless it is a plain yes or no. */
  flag(name: string): boolean | undefined {
    const text = this.text(name) ?? '';
    if (/^(yes|true|on)$/i.test(text)) return true;
    return /^(no|false|off)$/i.test(text) ? false : undefined;
  }

  /** Adds a note if the setting is there and not switched off. */
  noteIfOn(name: string, message: string): void {
    const pair = this.pair(name);
    if (pair && this.flag(name) !== false) this.omissions.note(pair, `${name}: ${message}`);
  }

  listUnread(): void {
    const isEmpty = (item: Item): boolean => isSection(item) && item.items.length === 0;
    for (const item of this.section?.items ?? []) {
      if (this.asked.has(item.name) || isEmpty(item)) continue;
      // A word that stands alone may be the rest of a secret.
      const name = isSection(item) || item.operator !== '' ? item.name : 'a word';
      this.omissions.restriction(item, `${name} in ${this.section?.name} has no counterpart`);
    }
    for (const settings of this.inner) settings.listUnread();
  }
}
