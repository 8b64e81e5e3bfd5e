import { formatPath, type Path, printable } from '../problems.ts';
import type { PropertyTable } from '../schema/property.ts';
import { COLLECTION_NAMES, COLLECTIONS, ROOT } from '../schema/schema.ts';
import { isReference } from '../secret-reference.ts';
import { flattenPairs, isList, isPairs, type Properties, type Tree, type Value } from '../tree.ts';

const HIDDEN = '<encrypted>';

/** One difference. Its values are text for people, and never a secret. */
export interface Change {
  readonly kind: 'added' | 'removed' | 'changed';
  /** Of a property, or of an object that was added or removed. */
  readonly path: string;
  readonly before?: string;
  readonly after?: string;
}

function show(value: Value, isSecret: boolean): string {
  if (isList(value)) return value.join(value.some((it) => it.includes(',')) ? '\n' : ', ');
  if (isPairs(value)) {
    const lines = flattenPairs(value).map(([name, text]) => `${name} = ${text}`);
    return lines.join('\n');
  }
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  return isSecret && !isReference(String(value)) ? HIDDEN : String(value);
}

function kindOf(before: unknown, after: unknown): Change['kind'] {
  if (before === undefined) return 'added';
  return after === undefined ? 'removed' : 'changed';
}

function diffProperties(
  path: Path,
  table: PropertyTable,
  old: Properties,
  next: Properties,
): Change[] {
  return Object.entries(table).flatMap(([name, property]): Change[] => {
    const [before, after] = [old[name], next[name]];
    if (before === after || JSON.stringify(before) === JSON.stringify(after)) return [];
    const isSecret = property.kind === 'secret';
    const change = {
      kind: kindOf(before, after),
      path: formatPath([...path, name]),
      ...(before !== undefined && { before: show(before, isSecret) }),
      ...(after !== undefined && { after: show(after, isSecret) }),
    };
    return [change];
  });
}

/** What turns one tree into another. The order of objects does not count. */
export function diffTrees(old: Tree, next: Tree): Change[] {
  const inObjects = COLLECTION_NAMES.flatMap((collection) => {
    const names = new Set([...old[collection].keys(), ...next[collection].keys()]);
    return [...names].flatMap((name): Change[] => {
      const [before, after] = [old[collection].get(name), next[collection].get(name)];
      const path = [collection, name];
      if (before && after) return diffProperties(path, COLLECTIONS[collection], before, after);
      return [{ kind: kindOf(before, after), path: formatPath(path) }];
    });
  });
  return [...diffProperties([], ROOT, old.root, next.root), ...inObjects];
}

/** The lines of two texts that lie between their common beginning and their common end. */
function differingLines(before: string | undefined, after: string | undefined): string[] {
  const [old, next] = [before?.split('\n') ?? [], after?.split('\n') ?? []];
  const shortest = Math.min(old.length, next.length);
  let head = 0;
  while (head < shortest && old[head] === next[head]) head += 1;
  let tail = 0;
  while (head + tail < shortest && old.at(-1 - tail) === next.at(-1 - tail)) tail += 1;
  return [
    ...old.slice(head, old.length - tail).map((line) => `    - ${line}`),
    ...next.slice(head, next.length - tail).map((line) => `    + ${line}`),
  ];
}

const SIGNS = { added: '+', removed: '-', changed: '~' } as const;

/** `~ /Radius/TraceLevel: 0 -> 3`. A value of several lines follows on lines of its own. */
export function formatChange({ kind, path, before, after }: Change): string {
  const values = [before, after].filter((value) => value !== undefined);
  const title = `${SIGNS[kind]} ${path}`;
  if (values.length === 0) return title;
  if (!values.some((value) => value.includes('\n'))) {
    return printable(`${title}: ${values.join(' -> ')}`);
  }
  return [`${title}:`, ...differingLines(before, after)].map(printable).join('\n');
}
