// Code that reads only format 1 must refuse a revision that it would ignore a part of, or misread.
import { normalizeDn } from '../ldap/dn.ts';
import { buildDictionary, type Dictionary } from '../radius/dictionary/dictionary.ts';
import { Program } from '../tcl/program.ts';
import { type Configuration, resolveConfiguration } from './configuration.ts';
import type { PropertyTable } from './schema/property.ts';
import { COLLECTIONS, NEW_COLLECTIONS, ROOT } from './schema/schema.ts';
import { isList, objectsOf, type Properties, type Tree } from './tree.ts';

function hasNewProperty(table: PropertyTable, written: Properties): boolean {
  return Object.entries(written).some(([name, value]) => {
    const property = table[name];
    return (
      property === undefined || property.format === 2 || ('several' in property && isList(value))
    );
  });
}

function isBareName(name: string | undefined): boolean {
  return name !== undefined && !/[@\\]/.test(name) && normalizeDn(name) === undefined;
}

function hasNewAttribute(configuration: Configuration, dictionary: Dictionary): boolean {
  const mapped = [...configuration.RemoteServers.values()].flatMap((server) => [
    ...server.LDAPToRadiusMappings,
    ...server.LDAPToCheckItemMappings,
  ]);
  const given = [...configuration.UserGroups.values()].flatMap((group) => group.Attributes);
  return (
    mapped.some(([, name]) => dictionary.isNew(name)) ||
    given.some(([name, value]) => dictionary.isNew(name, value))
  );
}

function hasNewContent(configuration: Configuration): boolean {
  const { Dictionaries, RemoteServers, Scripts } = configuration;
  const dictionary = buildDictionary([...Dictionaries.values()].map(({ Source }) => Source));
  return (
    dictionary.hasNewSyntax ||
    hasNewAttribute(configuration, dictionary) ||
    [...RemoteServers.values()].some(({ BindName }) => isBareName(BindName)) ||
    [...Scripts.values()].some(
      ({ Source }) => new Program(Source).usesNew || dictionary.mentionsNew(Source),
    )
  );
}

/** The oldest format of revisions that can hold this valid tree. */
export function formatOf(tree: Tree): 1 | 2 {
  const isNew =
    NEW_COLLECTIONS.some((collection) => tree[collection].size > 0) ||
    hasNewProperty(ROOT, tree.root) ||
    objectsOf(tree).some((it) => hasNewProperty(COLLECTIONS[it.collection], it.properties)) ||
    hasNewContent(resolveConfiguration(tree));
  return isNew ? 2 : 1;
}
