// Whether the parameters that a tree names exist, and its keys there fit their certificates.
import { keyFault } from '../../config/checking/check-key.ts';
import { type LineFinder, type Problem, Problems } from '../../config/problems.ts';
import { isReference, parameterOf } from '../../config/secret-reference.ts';
import { referencesOf, secretsOf, type SecretUse } from '../../config/tree-secrets.ts';
import type { Tree } from '../../config/tree.ts';
import { madeFor, unusedAmong } from './made-parameters.ts';
import { DEFAULT_KEY, isUnderPrefix, otherKeysAmong, readParameters } from './parameters.ts';
import { MADE_NAME } from './secret-reads.ts';
import { keptRevisions } from '../revisions/revision-items.ts';
import type { Store } from '../store.ts';
import type { InForce } from '../revisions/stored-revision.ts';

/** For each property that holds a key, the one that holds its certificate. */
const CERTIFICATE_OF = new Map([
  ['PrivateKey', 'Certificate'],
  ['ClientKey', 'ClientCertificate'],
]);

interface KeyUse extends SecretUse {
  readonly certificate: string;
}

/** What is wrong with a parameter, by reference. */
type ParameterFaults = ReadonlyMap<string, string>;

interface Findings {
  /** Parameters that are not there to be read. */
  readonly missing: ParameterFaults;
  /** Private keys that are there, and are no use. */
  readonly unfit: ParameterFaults;
}

/** Validation checks a key that is in the clear. */
function keysOf(tree: Tree): KeyUse[] {
  return secretsOf(tree).flatMap((use) => {
    const [collection, name, property] = use.path;
    const certificate = tree[collection].get(name)?.[CERTIFICATE_OF.get(property) ?? ''];
    return typeof certificate === 'string' && isReference(use.value) ? { ...use, certificate } : [];
  });
}

/** Those that do not stand beside the same certificate in the tree in force. */
function newKeysOf(tree: Tree, inForce: Tree): KeyUse[] {
  const known = new Set(keysOf(inForce).map(({ value, certificate }) => value + certificate));
  return keysOf(tree).filter(({ value, certificate }) => !known.has(value + certificate));
}

function faultOf({ folder, certificate }: KeyUse, key: string | undefined): string | undefined {
  if (key !== undefined) return keyFault(key, certificate);
  // The publish function may not decrypt what belongs to a directory.
  if (folder === 'servers') return undefined;
  return "cannot be decrypted; store it under the deployment's KMS key";
}

/** What is wrong, by reference, with keys whose parameters exist. */
async function checkKeys(store: Store, keys: readonly KeyUse[]): Promise<ParameterFaults> {
  const references = [...new Set(keys.map(({ value }) => value))];
  const parameters = await readParameters(store, references, { decrypt: true, unlessDenied: true });
  const faults = new Map<string, string>();
  for (const key of keys) {
    const fault = faultOf(key, parameters.get(key.value)?.Value);
    if (fault) faults.set(key.value, fault);
  }
  return faults;
}

/** Validation reports one that is not under the deployment's prefix, and IAM would deny it. */
async function checkParameters(
  store: Store,
  references: Iterable<string>,
  keys: readonly KeyUse[],
): Promise<Findings> {
  const all = new Set([...references, ...keys.map(({ value }) => value)]);
  const own = [...all].filter((reference) => isUnderPrefix(store, reference));
  const parameters = await readParameters(store, own, { decrypt: false });
  const missing = new Map<string, string>();
  for (const reference of own) {
    const type = parameters.get(reference)?.Type;
    if (type === undefined) missing.set(reference, 'does not exist; create it as a SecureString');
    else if (type !== 'SecureString') missing.set(reference, 'is not a SecureString; make it one');
  }
  const present = keys.filter(({ value }) => parameters.has(value) && !missing.has(value));
  return { missing, unfit: await checkKeys(store, present) };
}

/** Checks some of the references in the tree in force. */
export async function faultsInForce(
  store: Store,
  tree: Tree,
  references: ReadonlySet<string>,
): Promise<ParameterFaults> {
  const keys = keysOf(tree).filter(({ value }) => references.has(value));
  const { missing, unfit } = await checkParameters(store, references, keys);
  return new Map([...missing, ...unfit]);
}

function addedIn(tree: Tree, inForce: InForce): string[] {
  const known = referencesOf(inForce.tree);
  return [...referencesOf(tree)].filter((reference) => !known.has(reference));
}

/** Checks the parameters that a tree names and the one in force does not. */
export async function checkNewParameters(
  store: Store,
  tree: Tree,
  inForce: InForce,
): Promise<Findings> {
  const added = addedIn(tree, inForce);
  const findings = await checkParameters(store, added, newKeysOf(tree, inForce.tree));
  const made = added.filter((reference) => madeFor(reference, inForce.head) !== undefined);
  if (made.length === 0) return findings;
  const missing = new Map(findings.missing);
  const kept = await keptRevisions(store.table, inForce.head);
  for (const reference of await unusedAmong(store, made, kept)) {
    missing.set(reference, 'belongs to no kept revision and is deleted; give the secret again');
  }
  return { ...findings, missing };
}

/** Made under an earlier KMS key, as a rollback may name. Any role may use the default key. */
export async function strandedParameters(
  store: Store,
  tree: Tree,
  inForce: InForce,
): Promise<ParameterFaults> {
  const made = addedIn(tree, inForce).filter((reference) => MADE_NAME.test(reference));
  const keys = [...(await otherKeysAmong(store, made))].filter(([, key]) => key !== DEFAULT_KEY);
  const fault = "is under another KMS key than the deployment's; give the secret again";
  return new Map(keys.map(([reference]) => [reference, fault]));
}

/** One problem for each faulty parameter, at the first place that names it. */
export function problemsWith(faults: ParameterFaults, tree: Tree, lineOf?: LineFinder): Problem[] {
  const problems = new Problems(lineOf);
  const unreported = new Map(faults);
  for (const { path, value } of secretsOf(tree)) {
    const fault = unreported.get(value);
    if (fault) problems.error(path, `the parameter ${parameterOf(value)} ${fault}`);
    unreported.delete(value);
  }
  return problems.errors;
}
