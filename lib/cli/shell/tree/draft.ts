import type { CollectionName } from '../../../config/schema/property.ts';
import { COLLECTION_NAMES } from '../../../config/schema/schema.ts';
import { buildTree, type Tree, type Value } from '../../../config/tree.ts';
import { buildDictionary, type Dictionary } from '../../../radius/dictionary/dictionary.ts';

export interface DraftObject {
  name: string;
  readonly properties: Record<string, Value>;
}

/** A configuration that is being edited. Values are replaced whole, never changed in place. */
export class Draft {
  readonly root: DraftObject;
  private readonly collections = new Map<CollectionName, DraftObject[]>();
  private built: { sources: string; dictionary: Dictionary } | undefined;

  constructor(tree: Tree) {
    this.root = { name: 'Radius', properties: { ...tree.root } };
    for (const collection of COLLECTION_NAMES) {
      const objects = Array.from(tree[collection], ([name, written]) => ({
        name,
        properties: { ...written },
      }));
      this.collections.set(collection, objects);
    }
  }

  objectsIn(collection: CollectionName): DraftObject[] {
    return this.collections.get(collection) ?? [];
  }

  namesIn(collection: CollectionName): string[] {
    return this.objectsIn(collection).map(({ name }) => name);
  }

  /** With the dictionaries as they stand now. */
  dictionary(): Dictionary {
    const texts = this.objectsIn('Dictionaries')
      .map(({ properties }) => properties.Source)
      .filter((source) => typeof source === 'string');
    const sources = texts.join('\0');
    if (this.built?.sources !== sources)
      this.built = { sources, dictionary: buildDictionary(texts) };
    return this.built.dictionary;
  }

  tree(): Tree {
    return buildTree(this.root.properties, (collection) =>
      this.objectsIn(collection).map(({ name, properties }) => [name, properties] as const),
    );
  }
}

/** One property of one object. */
export interface Slot {
  readonly name: string;
  readonly read: () => Value | undefined;
  /** Throws if the property does not take it. */
  readonly write: (written: unknown) => void;
}
