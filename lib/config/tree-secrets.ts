import type { CollectionName, PropertyTable, SecretFolder } from './schema/property.ts';
import { COLLECTION_NAMES, COLLECTIONS } from './schema/schema.ts';
import { isReference } from './secret-reference.ts';
import { buildTree, type Tree } from './tree.ts';

/** A place in a tree that holds a secret or a reference to one. */
export interface SecretUse {
  readonly path: readonly [collection: CollectionName, name: string, property: string];
  readonly folder: SecretFolder;
  readonly value: string;
}

export function secretsOf(tree: Tree): SecretUse[] {
  return COLLECTION_NAMES.flatMap((collection) => {
    const table: PropertyTable = COLLECTIONS[collection];
    return Object.entries(table).flatMap(([key, property]) => {
      if (property.kind !== 'secret') return [];
      return [...tree[collection]].flatMap(([name, { [key]: value }]): SecretUse[] =>
        typeof value === 'string'
          ? [{ path: [collection, name, key], folder: property.folder, value }]
          : [],
      );
    });
  });
}

export function clearSecretsOf(tree: Tree): SecretUse[] {
  return secretsOf(tree).filter(({ value }) => !isReference(value));
}

/** How many parameters these would take: equal secrets in one folder share one. */
export function countDistinct(secrets: readonly SecretUse[]): number {
  return new Set(secrets.map(({ folder, value }) => `${folder}/${value}`)).size;
}

export function referencesOf(tree: Tree): Set<string> {
  const values = secretsOf(tree).map(({ value }) => value);
  return new Set(values.filter(isReference));
}

/** The tree with the secrets at these places set to these values. */
export function withSecrets(tree: Tree, uses: readonly SecretUse[]): Tree {
  const copies = new Map(COLLECTION_NAMES.map((name) => [name, new Map(tree[name])]));
  for (const { path, value } of uses) {
    const [collection, name, property] = path;
    const objects = copies.get(collection);
    objects?.set(name, { ...objects.get(name), [property]: value });
  }
  return buildTree(tree.root, (collection) => copies.get(collection) ?? []);
}
