import type { Property } from '../../../config/schema/property.ts';
import { isList } from '../../../config/tree.ts';
import { Directory, type Edit } from './directory.ts';
import type { Draft, Slot } from './draft.ts';
import { findExact, notFound } from './names.ts';
import { ShellError } from '../shell-error.ts';

/** `2`, or `2.` as `ls` shows it. */
const POSITION = /^\d+\.?$/;

/** An ordered list, such as a service's RemoteServers. Positions count from 1. */
export class ListDirectory extends Directory {
  readonly name: string;
  protected readonly usage = 'Use add [N] NAME, insert N NAME, set N NAME and delete N here.';

  constructor(
    readonly parent: Directory,
    private readonly draft: Draft,
    private readonly slot: Slot,
    private readonly property: Extract<Property, { kind: 'list' }>,
  ) {
    super();
    this.name = slot.name;
  }

  lines(): string[] {
    return this.entries().map((entry, index) => `${index + 1}. ${entry}`);
  }

  override completeName(edit: Edit): string[] {
    if (edit === 'delete' || edit === 'unset') return [...this.entries()];
    return edit === 'add' ? this.completeValue() : [];
  }

  override completeValue(): string[] {
    return this.property.to ? this.draft.namesIn(this.property.to) : [];
  }

  override mayBeSecret(word: string): boolean {
    return !POSITION.test(word);
  }

  override add(word: string, values: readonly string[]): string {
    if (values.length > 0) return this.insert(word, values);
    return this.put(this.entries().length, 0, [word]);
  }

  override insert(word: string, values: readonly string[]): string {
    return this.put(this.indexAt(word, this.entries().length + 1), 0, values);
  }

  override set(word: string, values: readonly string[]): string {
    return this.put(this.indexAt(word, this.entries().length + 1), 1, values);
  }

  override delete(word: string): string {
    const entries = this.entries();
    const index = POSITION.test(word)
      ? this.indexAt(word, entries.length)
      : entries.indexOf(findExact(word, entries) ?? '');
    if (index === -1) throw notFound(word, entries, this.place());
    this.slot.write(entries.toSpliced(index, 1));
    return `Deleted ${entries[index]}`;
  }

  override unset(word: string): string {
    return this.delete(word);
  }

  private entries(): readonly string[] {
    const value = this.slot.read();
    return isList(value) ? value : [];
  }

  private indexAt(word: string, last: number): number {
    const position = POSITION.test(word) ? Number(word) : 0;
    if (position >= 1 && position <= last) return position - 1;
    if (last === 0) throw new ShellError(`${this.place()} is empty.`);
    throw new ShellError(`Begin with a position from 1 to ${last}. ${this.usage}`);
  }

  private put(index: number, replaced: 0 | 1, values: readonly string[]): string {
    const entry = values.join('').trim();
    if (values.length !== 1 || entry === '' || entry.includes(',')) {
      throw new ShellError(`Give one name, in quotes if it has spaces. ${this.usage}`);
    }
    const twin = findExact(entry, this.entries().toSpliced(index, replaced));
    if (twin !== undefined) throw new ShellError(`${twin} is in the list already.`);
    this.slot.write(this.entries().toSpliced(index, replaced, entry));
    return `${replaced === 0 ? 'Added' : 'Set'} ${index + 1}. ${entry}`;
  }
}
