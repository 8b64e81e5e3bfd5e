import type { CollectionName } from '../../../config/schema/property.ts';
import { writableProperties } from '../../../config/schema/schema.ts';
import { Directory } from './directory.ts';
import type { Draft, DraftObject } from './draft.ts';
import { findExact, notFound } from './names.ts';
import { checkNewName, ObjectDirectory } from './object-directory.ts';
import { isDirectory } from './property-value.ts';
import { ShellError } from '../shell-error.ts';

/** Clients, Services and the other directories of named objects. */
export class CollectionDirectory extends Directory {
  protected readonly usage = 'Use add NAME and delete NAME here, or cd into an object.';

  constructor(
    readonly parent: Directory,
    private readonly draft: Draft,
    readonly name: CollectionName,
  ) {
    super();
  }

  lines(): string[] {
    return this.childNames().map((name) => `${name}/`);
  }

  override childNames(): string[] {
    return this.draft.namesIn(this.name);
  }

  override child(name: string): Directory | undefined {
    const object = this.draft.objectsIn(this.name).find((candidate) => candidate.name === name);
    return object && this.open(object);
  }

  override children(): Directory[] {
    return this.draft.objectsIn(this.name).map((object) => this.open(object));
  }

  /** As in aregcmd, further words fill the properties in the order in which `ls` lists them. */
  override add(word: string, values: readonly string[]): string {
    const name = word.trim();
    checkNewName(name, this.childNames());
    const object = { name, properties: {} };
    const directory = this.open(object);
    const properties = Object.entries(writableProperties(this.name));
    const fillable = properties.filter(([key, one]) => !isDirectory(one) && key !== 'Filename');
    if (values.length > fillable.length) {
      throw new ShellError(`There are more values than the ${fillable.length} properties.`);
    }
    fillable.forEach(([key, { initial }], index) => {
      const value = values[index] || initial;
      // aregcmd has Filename in the place of Source.
      if (value !== undefined) directory.set(key === 'Source' ? 'Filename' : key, [value]);
    });
    this.draft.objectsIn(this.name).push(object);
    return `Added ${name}`;
  }

  /** By its whole name only: `delete ldap1`, run twice, must not take ldap10 as well. */
  override delete(word: string): string {
    const names = this.childNames();
    const name = findExact(word, names);
    if (name === undefined) throw notFound(word, names, this.place());
    this.draft.objectsIn(this.name).splice(names.indexOf(name), 1);
    return `Deleted ${name}`;
  }

  private open(object: DraftObject): ObjectDirectory {
    return new ObjectDirectory(this, this.draft, object, writableProperties(this.name));
  }
}
