import { resolve } from 'node:path';
import { type Change, diffTrees } from '../../config/writing/diff.ts';
import { InvalidConfiguration } from '../../config/problems.ts';
import { namesPemFile } from '../../config/reading/pem-text.ts';
import { writableProperties } from '../../config/schema/schema.ts';
import {
  documentOf,
  objectsOf,
  type Tree,
  type TreeObject,
  type Value,
} from '../../config/tree.ts';
import { validate, type Validation } from '../../config/validate.ts';
import { type Applied, ConcurrentChange } from '../../store/publishing/apply-tree.ts';
import type { Snapshot } from '../../store/configuration-store.ts';
import { printApplied, withProgress } from '../configuration/apply-output.ts';
import { readBounded, reportProblems } from '../configuration/configuration-file.ts';
import type { Deployment } from '../deployment.ts';
import { count } from '../terminal-text.ts';
import { Draft } from './tree/draft.ts';
import { Navigator } from './tree/navigator.ts';
import { ShellError } from './shell-error.ts';

function namesFile({ collection, properties }: TreeObject): boolean {
  const table = Object.entries(writableProperties(collection));
  return 'Filename' in properties || table.some(([name, it]) => namesPemFile(it, properties[name]));
}

/** The configuration as it was read, and what has been made of it since. */
export class Session {
  draft: Draft;
  readonly navigator: Navigator;

  constructor(
    readonly deployment: Deployment,
    public saved: Snapshot,
    /** Where a relative path is looked for. */
    private readonly folder: string,
  ) {
    this.draft = new Draft(saved.tree);
    this.navigator = new Navigator(this.draft);
  }

  /** With files read, so that what counts as a change is their content. */
  changes(): Change[] {
    const tree = this.draft.tree();
    const withFiles = objectsOf(tree).some(namesFile) ? this.validation().tree : tree;
    return diffTrees(this.saved.tree, withFiles);
  }

  /** Reports every fault and warning, and throws if there is a fault. */
  validTree(): Tree {
    const { tree, errors, warnings } = this.validation();
    reportProblems('error', errors);
    reportProblems('warning', warnings);
    if (errors.length === 0) return tree;
    throw new ShellError(`The configuration has ${count(errors.length, 'error')}.`);
  }

  async save(): Promise<void> {
    await this.apply(this.validTree());
    await this.revert();
  }

  async revert(): Promise<void> {
    this.saved = await this.deployment.store.read();
    this.draft = new Draft(this.saved.tree);
    this.navigator.settle(this.draft);
  }

  /** Publishes this one property, and leaves the other changes unsaved. */
  async saveTraceLevel(TraceLevel: Value): Promise<void> {
    const { tree } = this.saved;
    const applied = await this.apply({ ...tree, root: { ...tree.root, TraceLevel } });
    this.draft.root.properties.TraceLevel = TraceLevel;
    const snapshot = await this.deployment.store.read();
    // A later revision is someone else's, and the draft must not be saved over it.
    if (snapshot.revision === applied.revision) this.saved = snapshot;
  }

  private validation(): Validation {
    return validate(documentOf(this.draft.tree()), {
      secretPrefix: this.deployment.secretPrefix,
      readSource: (filename) => readBounded(resolve(this.folder, filename)),
    });
  }

  private async apply(tree: Tree): Promise<Applied> {
    const { store, label } = this.deployment;
    const options = { base: this.saved.base, source: 'shell' };
    try {
      const applied = await withProgress((onProgress) =>
        store.apply(tree, { ...options, onProgress }),
      );
      printApplied(applied, label);
      return applied;
    } catch (error) {
      if (error instanceof InvalidConfiguration) {
        reportProblems('error', error.errors);
        throw new ShellError('Nothing was saved.');
      }
      if (!(error instanceof ConcurrentChange)) throw error;
      const advice = 'diff lists your changes, and revert drops them and reads what is in force.';
      throw new ShellError(`${error.message} ${advice}`);
    }
  }
}
