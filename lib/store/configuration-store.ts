import { type Change, diffTrees } from '../config/writing/diff.ts';
import type { Problem } from '../config/problems.ts';
import { referencesOf } from '../config/tree-secrets.ts';
import type { Tree } from '../config/tree.ts';
import type { Stamp } from '../invocation/payload.ts';
import { applyTree, ConcurrentChange, requireValid } from './publishing/apply-tree.ts';
import type { Applied, TreeOptions } from './publishing/apply-tree.ts';
import { COMMAND_DEADLINE_MS } from './aws/deadline.ts';
import { indexItems } from './publishing/editable-items.ts';
import { countReload } from './revisions/head-writes.ts';
import { faultsInForce, problemsWith } from './secrets/check-parameters.ts';
import { reuseParameters } from './secrets/made-parameters.ts';
import { type Publication, publish, settle, type Settled } from './publishing/publication.ts';
import { keptRevisions, type RevisionRecord } from './revisions/revision-items.ts';
import { readStatus, type Status } from './publishing/status-item.ts';
import type { Progress, Store, StoreOptions } from './store.ts';
import {
  type Head,
  type InForce,
  inForceAt,
  readHead,
  readTree,
} from './revisions/stored-revision.ts';
import { scanEditable } from './aws/table-calls.ts';
import { digestItems } from './publishing/table-state.ts';

const TAKEOVER_MS = 3000;

/** What the table held when it was read. */
export interface Base {
  readonly id: string;
  readonly items: string;
}

export interface Snapshot {
  /** 0, with an empty tree, before the first revision. */
  readonly revision: number;
  /** Its secrets are references. */
  readonly tree: Tree;
  readonly base: Base;
}

export interface ApplyOptions extends TreeOptions {
  /** From read(): refuse if anything has changed since. Default: since the apply began. */
  readonly base?: Base;
  readonly onProgress?: (progress: Progress) => void;
}

function requireUnchanged({ head, edit, items }: Settled, base: Base | undefined): void {
  if (!base) return;
  if (head.id !== base.id) {
    throw new ConcurrentChange(`revision ${head.revision} has been published`);
  }
  if (edit.kind !== 'none' && digestItems(items) !== base.items) {
    throw new ConcurrentChange('an item in the table has been edited');
  }
}

/** The configuration of one deployment. Commands, the shell and the publish function all use it. */
export class ConfigurationStore {
  private readonly store: Store;

  constructor(options: StoreOptions) {
    const { dynamoDb, configTable, takeoverMs = TAKEOVER_MS } = options;
    const table = { dynamoDb, name: configTable, deadlineMs: COMMAND_DEADLINE_MS };
    this.store = { ...options, table, takeoverMs };
  }

  /** The configuration in force. It writes nothing. */
  async read(): Promise<Snapshot> {
    const { head, tree } = await this.inForce();
    const items = digestItems(indexItems(await scanEditable(this.store.table)));
    return { revision: head.revision, tree, base: { id: head.id, items } };
  }

  /** The tree of a kept revision. */
  async readRevision(revision: number): Promise<Tree> {
    return this.keptTree(await readHead(this.store.table), revision);
  }

  /** What applying a valid tree would change. A clear secret that is in force is no change. */
  async diff(tree: Tree): Promise<Change[]> {
    const inForce = await this.inForce();
    return diffTrees(inForce.tree, await reuseParameters(this.store, tree, inForce));
  }

  /** @throws InvalidConfiguration or ConcurrentChange, and then nothing was applied. */
  async apply(tree: Tree, options: ApplyOptions = {}): Promise<Applied> {
    const store = { ...this.store, onProgress: options.onProgress };
    const valid = requireValid(store, tree, options);
    const settled = await settle(store);
    requireUnchanged(settled, options.base);
    return applyTree(store, settled, valid, options);
  }

  /** Like apply, but only to a table with no revision and no item. Otherwise undefined. */
  async applyIfEmpty(tree: Tree, options: ApplyOptions = {}): Promise<Applied | undefined> {
    const store = { ...this.store, onProgress: options.onProgress };
    const settled = await settle(store);
    if (settled.head.revision > 0 || settled.items.size > 0) return undefined;
    return applyTree(store, settled, requireValid(store, tree, options), options);
  }

  /** Applies a kept revision again, as a new one. Default: the one before that in force. */
  async rollback(
    revision?: number,
    options: ApplyOptions = {},
  ): Promise<Applied & { readonly restored: number }> {
    const store = { ...this.store, onProgress: options.onProgress };
    const settled = await settle(store);
    requireUnchanged(settled, options.base);
    const restored = revision ?? settled.head.revision - 1;
    if (revision === undefined && restored < 1) {
      throw new Error('There is no earlier revision to go back to');
    }
    const tree = requireValid(store, await this.keptTree(settled.head, restored), options);
    const source = `rollback to ${restored}`;
    return { ...(await applyTree(store, settled, tree, { source, ...options })), restored };
  }

  /** The kept revisions, newest first. The first is in force. */
  async history(): Promise<RevisionRecord[]> {
    return keptRevisions(this.store.table, await readHead(this.store.table));
  }

  /** Makes every instance read its secrets again and rebuild its connections. */
  async reload(): Promise<Stamp> {
    const head = await readHead(this.store.table);
    if (head.revision === 0) throw new Error('There is no configuration to reload; save one first');
    await countReload(this.store.table, head);
    return { revision: head.revision, reload: head.reload + 1 };
  }

  /** The revision in force, and what the last publication found. It writes nothing. */
  async status(): Promise<Status> {
    const { status } = await readStatus(this.store.table);
    const { revision, publishedAt } = await readHead(this.store.table);
    if (status.revision === revision) return status;
    // A revision has just been committed, and no publication has reported on it yet.
    const state = revision === 0 ? 'empty' : 'valid';
    return { state, revision, publishedAt, errors: [], warnings: [], missingParameters: [] };
  }

  /** What is wrong with the parameters in force, as far as the publish function may see. */
  async checkSecrets(): Promise<Problem[]> {
    const { tree } = await this.inForce();
    return problemsWith(await faultsInForce(this.store, tree, referencesOf(tree)), tree);
  }

  /** Puts a valid edit of the items in force, and keeps the status item true. */
  publish(): Promise<Publication> {
    return publish(this.store);
  }

  private async inForce(): Promise<InForce> {
    return inForceAt(this.store.table, await readHead(this.store.table));
  }

  private async keptTree(head: Head, revision: number): Promise<Tree> {
    const kept = await keptRevisions(this.store.table, head);
    const record = kept.find((candidate) => candidate.revision === revision);
    if (record) return readTree(this.store.table, record);
    const range = `those kept are ${kept.at(-1)?.revision} to ${head.revision}`;
    throw new Error(
      `There is no revision ${revision}: ${kept.length > 0 ? range : 'none is kept'}`,
    );
  }
}
