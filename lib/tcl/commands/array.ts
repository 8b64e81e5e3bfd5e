import { choose, type Commands } from '../runtime/command.ts';
import type { Interpreter } from '../runtime/interpreter.ts';
import { matches, MATCH_MODES } from '../runtime/matching.ts';
import { asArray, type Variable } from '../runtime/variables.ts';
import { pairsOf } from '../values/list.ts';

function select(
  tcl: Interpreter,
  name: string,
  pattern?: string,
  mode = '-glob',
): [string, Variable][] {
  const elements = [...(tcl.frame.find(name)?.elements ?? [])];
  tcl.budget.spend(elements.length);
  return elements.filter(
    ([key, element]) =>
      element.exists && (pattern === undefined || matches(tcl, mode, pattern, key)),
  );
}

export const ARRAY_SUBCOMMANDS: Commands = {
  exists: { usage: 'arrayName', run: (tcl, name) => tcl.frame.find(name)?.elements !== undefined },
  get: {
    usage: 'arrayName ?pattern?',
    run: (tcl, name, pattern?: string) =>
      select(tcl, name, pattern).flatMap(([key, element]) => [key, element.value ?? '']),
  },
  names: {
    usage: 'arrayName ?mode? ?pattern?',
    run(tcl, name, ...args) {
      const pattern = args.pop();
      const mode = choose('option', args[0] ?? '-glob', MATCH_MODES);
      return select(tcl, name, pattern, mode).map(([key]) => key);
    },
  },
  set: {
    usage: 'arrayName list',
    run(tcl, name, list) {
      const pairs = pairsOf(tcl.list(list));
      asArray(tcl.frame.findOrCreate(name), name);
      for (const [key, value] of pairs) tcl.frame.write(`${name}(${key})`, value);
      return '';
    },
  },
  size: { usage: 'arrayName', run: (tcl, name) => select(tcl, name).length },
  unset: {
    usage: 'arrayName ?pattern?',
    run(tcl, name, pattern?: string) {
      const array = tcl.frame.find(name);
      for (const [, element] of select(tcl, name, pattern)) element.clear();
      if (pattern === undefined && array?.elements) array.clear();
      return '';
    },
  },
};
