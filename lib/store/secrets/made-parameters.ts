// The parameters that Radgate makes for secrets that were given in the clear.
import type { Parameter } from '@aws-sdk/client-ssm';
import { SECRET_FOLDERS, type SecretFolder } from '../../config/schema/property.ts';
import { parameterOf, referenceTo } from '../../config/secret-reference.ts';
import { clearSecretsOf, countDistinct, referencesOf } from '../../config/tree-secrets.ts';
import { secretsOf, withSecrets } from '../../config/tree-secrets.ts';
import type { Tree } from '../../config/tree.ts';
import { formatCount } from '../../config/wording.ts';
import { countSweep, ensureLineage } from '../revisions/head-writes.ts';
import { type Head, type InForce, readTree } from '../revisions/stored-revision.ts';
import type { RevisionAddress } from '../revisions/stored-revision.ts';
import type { Store } from '../store.ts';
import { deleteParameters, isUnderPrefix, listParameters, otherKeysAmong } from './parameters.ts';
import { ParameterStoreFull, putSecret, readParameters } from './parameters.ts';
import { isDenial, MADE_NAME } from './secret-reads.ts';

/** The standard tier holds 10,000 in a region, and one describes the deployment. */
const MAX_SECRETS = 9999;

/** Clear secrets with the names that they are to be stored under. */
export interface NewSecrets {
  /** With references in their place. */
  readonly tree: Tree;
  /** By reference. */
  readonly secrets: ReadonlyMap<string, string>;
  /** To commit on. */
  readonly head: Head;
}

function folderPath(store: Store, folder: SecretFolder, lineage: string): string {
  return `${store.secretPrefix}/${folder}/auto-${lineage}`;
}

/** The revision that a parameter was made for, if it was made for this table. */
export function madeFor(reference: string, head: Head): number | undefined {
  const [, lineage, revision] = MADE_NAME.exec(parameterOf(reference)) ?? [];
  return lineage !== undefined && lineage === head.lineage ? Number(revision) : undefined;
}

/** Those in force that the deployment can read: it may have another name or key than it had. */
async function readUsable(store: Store, tree: Tree): Promise<Map<string, Parameter>> {
  const own = [...referencesOf(tree)].filter((reference) => isUnderPrefix(store, reference));
  const otherKeys = await otherKeysAmong(store, own);
  const usable = own.filter((reference) => !otherKeys.has(reference));
  return readParameters(store, usable, { decrypt: true, unlessDenied: true });
}

/** Replaces each clear secret that is already in force by its reference. */
export async function reuseParameters(store: Store, tree: Tree, inForce: InForce): Promise<Tree> {
  const clear = clearSecretsOf(tree);
  if (clear.length === 0) return tree;
  const parameters = await readUsable(store, inForce.tree);
  const byPlace = new Map<string, string>();
  const byValue = new Map<string, string>();
  for (const { path, folder, value: reference } of secretsOf(inForce.tree)) {
    const parameter = parameters.get(reference);
    if (parameter?.Type !== 'SecureString') continue;
    byPlace.set(`${path.join('/').toLowerCase()}\n${parameter.Value}`, reference);
    // A user's own parameter is not shared: rotating it would change this object too.
    if (madeFor(reference, inForce.head) === undefined) continue;
    byValue.set(`${folder}\n${parameter.Value}`, reference);
  }
  const uses = clear.map(({ path, folder, value }) => {
    const own = byPlace.get(`${path.join('/').toLowerCase()}\n${value}`);
    return { path, folder, value: own ?? byValue.get(`${folder}\n${value}`) ?? value };
  });
  return withSecrets(tree, uses);
}

async function listMade(store: Store, { lineage }: Head): Promise<string[]> {
  if (lineage === undefined) return [];
  const lists = SECRET_FOLDERS.map((folder) =>
    listParameters(store, folderPath(store, folder, lineage)).catch((error: unknown) => {
      // The grants of an earlier release lack this folder, which holds nothing there.
      if (folder === 'certificates' && isDenial(error)) return [];
      throw error;
    }),
  );
  return (await Promise.all(lists)).flat();
}

function isUncommitted(reference: string, head: Head): boolean {
  return (madeFor(reference, head) ?? Infinity) > head.revision;
}

/**
 * Deletes what attempts that were killed have left. One of them may be under way still, so it is
 * first kept from committing. Gives the head to commit on, which is stale if another came first.
 */
async function sweep(store: Store, head: Head, made: readonly string[]): Promise<Head> {
  const left = made.filter((reference) => isUncommitted(reference, head));
  if (left.length === 0 || !(await countSweep(store.table, head))) return head;
  await deleteParameters(store, left);
  return { ...head, sweeps: head.sweeps + 1 };
}

/** Refuses what cannot fit before any of it is written. Gives the head to commit on. */
async function makeRoom(store: Store, head: Head, count: number): Promise<Head> {
  const made = await listMade(store, head);
  if (made.length + count <= MAX_SECRETS) return head;
  const kept = made.filter((reference) => !isUncommitted(reference, head)).length;
  if (kept + count <= MAX_SECRETS) return sweep(store, head, made);
  const held = kept > 0 ? ` beside the ${formatCount(kept)} of the kept revisions` : '';
  throw new Error(
    `Nothing was applied: there is no room for ${formatCount(count)} new secrets${held}. Parameter Store's standard tier holds 10,000 parameters in a region. Let clients share secrets.`,
  );
}

/** Each distinct clear secret gets a new name, so that a rollback finds the old one. */
export async function nameSecrets(
  store: Store,
  tree: Tree,
  read: Head,
  attempt: RevisionAddress,
): Promise<NewSecrets> {
  const clear = clearSecretsOf(tree);
  const secrets = new Map<string, string>();
  if (clear.length === 0) return { tree, secrets, head: read };
  const head = await makeRoom(store, read, countDistinct(clear));
  const lineage = await ensureLineage(store.table, head);
  const references = new Map<string, string>();
  const uses = clear.map(({ path, folder, value: secret }) => {
    const name = `${attempt.revision}-${attempt.id}-${secrets.size}`;
    const fresh = referenceTo(`${folderPath(store, folder, lineage)}/${name}`);
    const reference = references.get(`${folder}\n${secret}`) ?? fresh;
    references.set(`${folder}\n${secret}`, reference);
    secrets.set(reference, secret);
    return { path, folder, value: reference };
  });
  return { tree: withSecrets(tree, uses), secrets, head: { ...head, lineage } };
}

/** For an attempt that will never commit. What this cannot delete, the next revision does. */
export async function discardSecrets(store: Store, references: Iterable<string>): Promise<void> {
  await deleteParameters(store, [...references]).catch(() => undefined);
}

/** All of them, or none. */
export async function storeSecrets(store: Store, { secrets, head }: NewSecrets): Promise<void> {
  const sent: string[] = [];
  try {
    for (const [reference, secret] of secrets) {
      sent.push(reference);
      await putSecret(store, reference, secret);
      store.onProgress?.({ step: 'secrets', done: sent.length, total: secrets.size });
    }
  } catch (error) {
    await discardSecrets(store, sent);
    // Others' parameters count too, so what earlier attempts left may be in the way after all.
    if (error instanceof ParameterStoreFull) await sweep(store, head, await listMade(store, head));
    throw error;
  }
}

export async function unusedAmong(
  store: Store,
  references: readonly string[],
  revisions: readonly RevisionAddress[],
): Promise<string[]> {
  let unused = [...references];
  for (const revision of revisions) {
    if (unused.length === 0) break;
    const used = referencesOf(await readTree(store.table, revision));
    unused = unused.filter((reference) => !used.has(reference));
  }
  return unused;
}

/**
 * This cannot race an apply. One that is under way makes parameters for a later revision than the
 * head, and may not name an earlier one that no kept revision uses.
 */
export async function deleteSpentParameters(
  store: Store,
  head: Head,
  kept: readonly RevisionAddress[],
): Promise<void> {
  const settled = (await listMade(store, head)).filter((one) => !isUncommitted(one, head));
  await deleteParameters(store, await unusedAmong(store, settled, [head, ...kept.slice(1)]));
}
