import type { Property } from '../../../config/schema/property.ts';
import { flattenPairs, isPairs, type Pairs } from '../../../config/tree.ts';
import { Directory, type Edit, HIDDEN } from './directory.ts';
import type { Draft, Slot } from './draft.ts';
import { findExact, notFound } from './names.ts';
import { ShellError } from '../shell-error.ts';

const PAIR_NAME = /^[\w.:;+-]+$/;

/** A mapping, or a group's Attributes: names that each have a value or several. */
export class PairsDirectory extends Directory {
  readonly name: string;
  protected readonly usage = 'Use set NAME VALUE, add NAME VALUE and unset NAME here.';

  constructor(
    readonly parent: Directory,
    private readonly draft: Draft,
    private readonly slot: Slot,
    private readonly property: Extract<Property, { kind: 'pairs' }>,
  ) {
    super();
    this.name = slot.name;
  }

  lines(): string[] {
    return flattenPairs(this.pairs()).map(([name, value]) => this.line(name, value));
  }

  override completeName(edit: Edit): string[] {
    const takesAttribute = this.property.of === 'values' && (edit === 'set' || edit === 'add');
    return takesAttribute ? this.draft.dictionary().names() : Object.keys(this.pairs());
  }

  override completeValue(word: string): string[] {
    const { of } = this.property;
    if (of === 'values')
      return this.draft.dictionary().find(word)?.definition.values?.names() ?? [];
    const attributes = of === 'environment' ? [] : this.draft.dictionary().names();
    return of === 'reply' ? attributes : ['User-Group', ...attributes];
  }

  override mayBeSecret(word: string): boolean {
    // In a mapping, this is a `set BindPassword` that was typed one directory too deep.
    if (this.property.of !== 'values') return /^(?:bindp|shareds)|=/i.test(word);
    const found = this.draft.dictionary().find(word);
    return found === undefined || found.definition.secret;
  }

  override set(word: string, values: readonly string[]): string {
    return `Set ${this.put(word, values, false)}`;
  }

  override add(word: string, values: readonly string[]): string {
    return `Added ${this.put(word, values, true)}`;
  }

  override unset(word: string): string {
    const pairs = this.pairs();
    const name = findExact(word, Object.keys(pairs));
    if (name === undefined) throw notFound(word, Object.keys(pairs), this.place());
    this.slot.write(new Map(Object.entries(pairs).filter(([key]) => key !== name)));
    return `Deleted ${name}`;
  }

  override delete(word: string): string {
    return this.unset(word);
  }

  private pairs(): Pairs {
    const value = this.slot.read();
    return isPairs(value) ? value : {};
  }

  private line(name: string, value: string): string {
    return `${name} = ${this.mayBeSecret(name) ? HIDDEN : value}`;
  }

  private put(word: string, typed: readonly string[], keepOthers: boolean): string {
    // `name = value` as `ls` prints it, with or without the second space.
    const isMapping = this.property.of !== 'values';
    const values = isMapping ? typed.map((one) => one.replace(/^=/, '')).filter(Boolean) : typed;
    if (!PAIR_NAME.test(word) || values.length === 0 || values.some((one) => one.trim() === '')) {
      throw new ShellError(`Give a name, a space and a value. ${this.usage}`);
    }
    const pairs = new Map(Object.entries(this.pairs()));
    const name = findExact(word, [...pairs.keys()]) ?? word;
    const kept = keepOthers ? [pairs.get(name) ?? []].flat() : [];
    this.slot.write(pairs.set(name, [...kept, ...values]));
    return values.map((value) => this.line(name, value)).join(', ');
  }
}
