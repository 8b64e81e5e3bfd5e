import type { Dictionary } from '../radius/dictionary/dictionary.ts';
import { checkCertificates } from './checking/check-certificates.ts';
import { checkClients } from './checking/check-clients.ts';
import { checkEap } from './checking/check-eap.ts';
import { checkRadSec } from './checking/check-radsec.ts';
import { checkPairs } from './checking/check-pairs.ts';
import { checkRemoteServer } from './checking/check-remote-server.ts';
import { checkSecret, checkSecretCount, type SecretRules } from './checking/check-secret.ts';
import { checkServices } from './checking/check-services.ts';
import { checkedDictionary, checkScripts } from './checking/check-sources.ts';
import { textDoubt, valueFault } from './checking/check-text.ts';
import { type Configuration, findByName, resolveConfiguration } from './configuration.ts';
import { MAX_TREE_OCTETS } from './schema/limits.ts';
import type { SourceReader } from './reading/named-file.ts';
import { normalize } from './reading/normalize.ts';
import { type LineFinder, type Path, type Problem, Problems } from './problems.ts';
import type { CollectionName, Property, PropertyTable } from './schema/property.ts';
import { COLLECTIONS, ROOT } from './schema/schema.ts';
import { documentOf, isList, isPairs, objectsOf } from './tree.ts';
import type { Properties, Tree, Value } from './tree.ts';
import { formatCount, quoted, suggestion } from './wording.ts';

/** With more objects than this, a wrong reference gets no suggestion: it would take too long. */
const MAX_SUGGESTED_FROM = 200;

export interface ValidationOptions extends SecretRules {
  /** Without it, Filename and a path for a PEM value are faults. */
  readonly readSource?: SourceReader;
  readonly lineOf?: LineFinder;
}

export interface Validation {
  /** Fit for use only if there are no errors. It may hold secrets in the clear. */
  readonly tree: Tree;
  readonly errors: readonly Problem[];
  readonly warnings: readonly Problem[];
  /** For a file: finds the line of a fault that shows only when it is applied. */
  readonly lineOf?: LineFinder;
}

interface Context {
  readonly configuration: Configuration;
  readonly dictionary: Dictionary;
  readonly rules: SecretRules;
  readonly problems: Problems;
}

function checkReference(path: Path, name: string, to: CollectionName, context: Context): void {
  const objects = context.configuration[to];
  if (findByName<unknown>(objects, name)) return;
  const candidates = objects.size > MAX_SUGGESTED_FROM ? [] : [...objects.values()];
  const names = candidates.map((candidate) => candidate.Name);
  const hint = suggestion(name, names) || '; add it there first';
  context.problems.error(path, `${quoted(name)} is not in /Radius/${to}${hint}`);
}

function checkList(
  path: Path,
  names: readonly string[],
  to: CollectionName,
  context: Context,
): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name.toLowerCase())) context.problems.error(path, `lists ${quoted(name)} twice`);
    else checkReference(path, name, to, context);
    seen.add(name.toLowerCase());
  }
}

function checkValue(path: Path, property: Property, value: Value, context: Context): void {
  const { dictionary, rules, problems } = context;
  if (property.kind === 'list' && property.to && isList(value)) {
    checkList(path, value, property.to, context);
  }
  if (property.kind === 'pairs' && isPairs(value)) {
    checkPairs(path, { of: property.of, pairs: value }, dictionary, problems);
  }
  const fault = valueFault(property, value);
  if (fault) problems.error(path, fault);
  if (fault || typeof value !== 'string') return;
  if (property.kind === 'reference') checkReference(path, value, property.to, context);
  if (property.kind === 'secret') checkSecret(path, { ...property, value }, rules, problems);
  const doubt = textDoubt(property, value);
  if (doubt) problems.warn(path, doubt);
}

function checkValues(
  path: Path,
  table: PropertyTable,
  written: Properties,
  context: Context,
): void {
  for (const [name, value] of Object.entries(written)) {
    const property = table[name];
    if (property) checkValue([...path, name], property, value, context);
  }
}

function checkTree(tree: Tree, rules: SecretRules, problems: Problems): void {
  const configuration = resolveConfiguration(tree);
  const dictionary = checkedDictionary(configuration, problems);
  const context = { configuration, dictionary, rules, problems };
  checkValues([], ROOT, tree.root, context);
  for (const { collection, name, properties } of objectsOf(tree)) {
    checkValues([collection, name], COLLECTIONS[collection], properties, context);
  }
  checkClients(configuration, problems);
  checkServices(configuration, problems);
  for (const server of configuration.RemoteServers.values()) checkRemoteServer(server, problems);
  checkRadSec(configuration, problems);
  checkEap(configuration, problems);
  checkCertificates(configuration, problems);
  checkSecretCount(tree, problems);
  checkScripts(tree, problems);
}

function inFileOrder(problems: readonly Problem[]): Problem[] {
  return problems.toSorted((one, other) => (one.line ?? 0) - (other.line ?? 0));
}

/**
 * Checks a configuration in the shape of a file, given as plain objects or Maps, and reports every
 * fault at once. For a Tree, pass `documentOf(tree)`.
 */
export function validate(written: unknown, options: ValidationOptions = {}): Validation {
  const problems = new Problems(options.lineOf);
  const tree = normalize(written, problems, options.readSource);
  if (Buffer.byteLength(JSON.stringify(documentOf(tree))) > MAX_TREE_OCTETS) {
    problems.error([], `is larger than ${formatCount(MAX_TREE_OCTETS)} bytes as JSON`);
  } else {
    checkTree(tree, options, problems);
  }
  return { tree, errors: inFileOrder(problems.errors), warnings: inFileOrder(problems.warnings) };
}
