// Commands that move through the draft or change it. None of them touches the deployment.
import { print, terminalSafe } from '../../terminal-text.ts';
import type { Command, Context } from './command.ts';
import { type Directory, type Edit, HIDDEN } from '../tree/directory.ts';
import { listing, recursiveListing } from '../tree/listing.ts';
import { findExact } from '../tree/names.ts';
import { fullPath } from '../tree/navigator.ts';
import { ObjectDirectory } from '../tree/object-directory.ts';
import { ShellError } from '../shell-error.ts';

const MAX_LINES_AFTER_CD = 50;

function changeDirectory([path = '/Radius']: readonly string[], { session, confirm }: Context) {
  const { navigator } = session;
  navigator.current = navigator.directoryAt(path);
  confirm(listing(navigator.current, MAX_LINES_AFTER_CD));
}

/** The value at a path, unless the path leads to a directory. */
function valueAt(directory: Directory, word: string): string | undefined {
  if (!(directory instanceof ObjectDirectory)) return undefined;
  const isPath = findExact(word, ['', '.', '..', 'Radius']) !== undefined;
  return isPath || directory.findChild(word) ? undefined : directory.show(word);
}

function list(words: readonly string[], { session: { navigator } }: Context) {
  const paths = words.filter((word) => word.toUpperCase() !== '-R');
  const describe = paths.length < words.length ? recursiveListing : listing;
  for (const path of paths.length === 0 ? ['.'] : paths) {
    const value = path.endsWith('/') ? undefined : valueAt(...navigator.split(path));
    print(value ?? describe(navigator.directoryAt(path)));
  }
}

async function askedValue(directory: Directory, word: string, { askSecret }: Context) {
  const found = directory instanceof ObjectDirectory ? directory.findProperty(word) : undefined;
  if (askSecret === undefined || found?.[1].kind !== 'secret') return [];
  const secret = await askSecret(`${found[0]}: `);
  if (!secret) throw new ShellError(`${found[0]} was left as it is.`);
  return [secret];
}

async function set([path = '', ...rest]: readonly string[], context: Context) {
  const [directory, word] = context.session.navigator.split(path);
  // A line that was copied from `ls`.
  const typed = rest[0] === '=' ? rest.slice(1) : rest;
  if (typed.includes(HIDDEN)) throw new ShellError(`${HIDDEN} is not the secret, only its mask.`);
  const values = typed.length > 0 ? typed : await askedValue(directory, word, context);
  context.confirm(terminalSafe(directory.set(word, values)));
}

function edit(kind: Exclude<Edit, 'set'>): Command['run'] {
  return ([path = '', ...values], { session, confirm }) => {
    const [directory, word] = session.navigator.split(path);
    confirm(terminalSafe(directory[kind](word, values)));
    session.navigator.settle(session.draft);
  };
}

export const TREE_COMMANDS = {
  cd: {
    usage: '[PATH]',
    help: 'go to a directory; without a path, to /Radius',
    words: [0, 1],
    run: changeDirectory,
  },
  pwd: {
    usage: '',
    help: 'show the current directory',
    words: [0, 0],
    run: (_words, { session }) => print(fullPath(session.navigator.current)),
  },
  ls: {
    usage: '[-R] [PATH]',
    help: 'list a directory, with -R also all below it, or show one property in full',
    words: [0, Infinity],
    run: list,
  },
  add: {
    usage: '[N] NAME [VALUE ...]',
    help: 'add an object, an entry of a list, or one more value of a mapping',
    words: [1, Infinity],
    run: edit('add'),
  },
  insert: {
    usage: 'N NAME',
    help: 'put an entry into a list at position N',
    words: [2, 2],
    run: edit('insert'),
  },
  delete: {
    usage: 'NAME|N',
    help: 'delete an object, an entry of a list, or a mapping',
    words: [1, 1],
    run: edit('delete'),
  },
  set: {
    usage: 'PROPERTY VALUE',
    help: 'set a property or a mapping; a secret without a value is asked for, unseen',
    words: [1, Infinity],
    run: set,
  },
  unset: {
    usage: 'PROPERTY',
    help: 'give a property its default again, or remove a mapping',
    words: [1, 1],
    run: edit('unset'),
  },
} as const satisfies Record<string, Command>;
