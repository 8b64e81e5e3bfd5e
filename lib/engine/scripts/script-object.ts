import { TclError } from '../../tcl/errors.ts';
import type { HostMethod } from '../../tcl/host-signatures.ts';
import { parseInteger } from '../../tcl/number.ts';
import type { HostObject, Implementation } from '../../tcl/runtime/interpreter.ts';
import { compareText } from '../../tcl/values/characters.ts';
import type { ScriptLog } from './script-log.ts';

/** Names with ordered values: the attributes of a packet, or the environment. */
export interface Collection {
  count(name: string): number;
  get(name: string, index: number): string | undefined;
  /** Removes `removed` of a name's values from `start` on, and puts `value` there if given. */
  splice(name: string, start: number, removed: number, value?: string): void;
  names(): string[];
  /** The number of values, under all names. */
  size(): number;
  clear(): void;
  /** What one call costs beyond its arguments: a script can make the collection long. */
  stepsPerCall(): number;
}

const STEPS_PER_CALL = 4;

// The message leaves out what was given: with arguments swapped, that could be a secret.
function readIndex(text: string, alternatives = ''): number {
  const index = parseInteger(text);
  if (index !== undefined && index >= 0n) return Number(index);
  throw new TclError(`bad index: must be a number from 0${alternatives}`);
}

function put(collection: Collection, name: string, value: string, mode: string): void {
  const count = collection.count(name);
  const keyword = mode.toUpperCase();
  if (keyword === 'REPLACE') return collection.splice(name, 0, count, value);
  if (keyword === 'AUGMENT' && count > 0) return;
  const isAtEnd = keyword === 'APPEND' || keyword === 'AUGMENT';
  const index = isAtEnd ? count : readIndex(mode, ', REPLACE, APPEND or AUGMENT');
  collection.splice(name, Math.min(index, count), 0, value);
}

/** What a script knows as $request, $response or $environ. */
export function scriptObject(collection: Collection, log: ScriptLog): HostObject {
  let keysLeft: string[] = [];

  const methods: Record<HostMethod, Implementation> = {
    get(tcl, name, indexText = '0', moreVariable?: string) {
      const index = readIndex(indexText);
      const value = collection.get(name, index) ?? '';
      if (moreVariable !== undefined) {
        tcl.frame.write(moreVariable, tcl.text(index + 1 < collection.count(name)));
      }
      tcl.budget.scan(value.length);
      return value;
    },
    put(_tcl, name, value, mode = 'REPLACE') {
      put(collection, name, value, mode);
      return '';
    },
    remove(_tcl, name, which = 'REMOVE_ALL') {
      if (which.toUpperCase() === 'REMOVE_ALL') collection.splice(name, 0, Infinity);
      else collection.splice(name, readIndex(which, ' or REMOVE_ALL'), 1);
      return true;
    },
    containsKey: (_tcl, name) => collection.count(name) > 0,
    size: () => collection.size(),
    isEmpty: () => collection.size() === 0,
    clear() {
      collection.clear();
      return '';
    },
    firstKey(tcl) {
      keysLeft = collection.names().sort((left, right) => compareText(right, left));
      for (const key of keysLeft) tcl.budget.spend(1 + key.length);
      return keysLeft.pop() ?? '';
    },
    nextKey: () => keysLeft.pop() ?? '',
    log: (_tcl, level, ...words) => log.log(level, words.join(' ')),
    trace: (_tcl, level, ...words) => log.trace(level, words.join(' ')),
  };

  return (tcl, method, args) => {
    tcl.budget.spend(STEPS_PER_CALL + collection.stepsPerCall());
    return methods[method](tcl, ...args);
  };
}
