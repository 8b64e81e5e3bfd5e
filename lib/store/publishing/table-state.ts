// Reads the table as a whole: the revision in force, and how the editable items differ from it.
import { type Change, diffTrees } from '../../config/writing/diff.ts';
import { normalize } from '../../config/reading/normalize.ts';
import { type Problem, Problems } from '../../config/problems.ts';
import { buildTree, isPairs, type Properties, type Tree } from '../../config/tree.ts';
import { validate } from '../../config/validate.ts';
import { alignedHead } from './alignment.ts';
import { checkNewParameters, problemsWith } from '../secrets/check-parameters.ts';
import { digestOf, indexItems, type Items, spell, writtenIn } from './editable-items.ts';
import type { Store } from '../store.ts';
import { type InForce, inForceAt, readHead } from '../revisions/stored-revision.ts';
import { scanEditable } from '../aws/table-calls.ts';

export interface TableState extends InForce {
  readonly items: Items;
}

export type Edit =
  | { readonly kind: 'none' }
  | { readonly kind: 'valid'; readonly tree: Tree; readonly changes: readonly Change[] }
  | {
      readonly kind: 'invalid';
      readonly errors: readonly Problem[];
      readonly changes: readonly Change[];
    };

/** Finishes an apply that was cut short, or waits for one that is under way. */
export async function readTableState(store: Store): Promise<TableState> {
  for (;;) {
    const head = await alignedHead(store);
    const items = indexItems(await scanEditable(store.table));
    // An apply that committed during the scan may have left a mixture in it.
    const after = await readHead(store.table);
    if (after.id === head.id) return { ...(await inForceAt(store.table, after)), items };
  }
}

/** Changes whenever any editable item does. */
export function digestItems(items: Items): string {
  const spellings = [...items.values()].map((item) => spell({ M: item }));
  return digestOf(spellings.sort().join('\n'));
}

function sortLike<T>(entries: Iterable<[string, T]>, names: Iterable<string>): [string, T][] {
  const places = new Map([...names].map((name, place) => [name, place]));
  const placeOf = (name: string): number => places.get(name) ?? places.size;
  return [...entries].sort(([one], [other]) => placeOf(one) - placeOf(other));
}

function orderPairs(properties: Properties, model: Properties | undefined): Properties {
  const entries = Object.entries(properties).map(([name, value]) => {
    const known = model?.[name];
    if (!isPairs(value) || !isPairs(known)) return [name, value] as const;
    return [name, Object.fromEntries(sortLike(Object.entries(value), Object.keys(known)))] as const;
  });
  return Object.fromEntries(entries);
}

/** Gives objects and mappings the order that they have in a model. What is new comes last. */
function orderLike(tree: Tree, model: Tree): Tree {
  return buildTree(tree.root, (collection) =>
    sortLike(tree[collection], model[collection].keys()).map(([name, properties]) => [
      name,
      orderPairs(properties, model[collection].get(name)),
    ]),
  );
}

export async function readEdit(store: Store, state: TableState): Promise<Edit> {
  const placement = new Problems();
  const written = writtenIn(state.items, placement);
  const reading = new Problems();
  const tree = orderLike(normalize(written, reading), state.tree);
  const changes = diffTrees(state.tree, tree);
  // Before the full checks: what is in force is no edit, even if a later Radgate is stricter.
  const isReadable = placement.errors.length === 0 && reading.errors.length === 0;
  if (isReadable && changes.length === 0) return { kind: 'none' };

  const rules = { secretPrefix: store.secretPrefix, referencesOnly: true };
  const errors = [...placement.errors, ...validate(written, rules).errors];
  if (errors.length > 0) return { kind: 'invalid', errors, changes };
  const { missing, unfit } = await checkNewParameters(store, tree, state);
  const faults = new Map([...unfit, ...missing]);
  if (faults.size > 0) return { kind: 'invalid', errors: problemsWith(faults, tree), changes };
  return { kind: 'valid', tree, changes };
}
