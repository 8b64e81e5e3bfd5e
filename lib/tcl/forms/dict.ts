// The subcommands of `dict` that take a body.
import { changedAt, formatDict, readDict, valueAt, type Dict } from '../commands/lists/dict.ts';
import type { Compiler, Form } from '../compiling/compiler.ts';
import { TclError } from '../errors.ts';
import { isTrue } from '../expr/operand.ts';
import { choose, wrongArguments } from '../runtime/command.ts';
import type { Code, Interpreter } from '../runtime/interpreter.ts';
import { matches } from '../runtime/matching.ts';
import type { Word } from '../syntax/parser.ts';
import { pairsOf } from '../values/list.ts';
import { runTurn } from './loops.ts';

/** Is given a pair and what the body made of it. */
type Collect = (result: string, pair: readonly [string, string], keyVariable: string) => void;

/** What it compiles says whether the loop ran to its end. */
function compileWalk(
  compiler: Compiler,
  usage: string,
  [variables, dictionary, script, extra]: readonly (Word | undefined)[],
): (tcl: Interpreter, collect?: Collect) => boolean {
  if (!variables || !dictionary || !script || extra) throw wrongArguments(usage);
  const names = compiler.word(variables);
  const source = compiler.word(dictionary);
  const body = compiler.body(script);
  return (tcl, collect) => {
    const [keyVariable, valueVariable, third] = tcl.list(names(tcl));
    if (keyVariable === undefined || valueVariable === undefined || third !== undefined) {
      throw new TclError('must have exactly two variable names');
    }
    for (const pair of readDict(tcl, source(tcl))) {
      tcl.frame.write(keyVariable, pair[0]);
      tcl.frame.write(valueVariable, pair[1]);
      if (!runTurn(tcl, body, (result) => collect?.(result, pair, keyVariable))) return false;
    }
    return true;
  };
}

function compileFor(compiler: Compiler, args: readonly Word[]): Code {
  const walk = compileWalk(compiler, 'dict for {keyVarName valueVarName} dictionary body', args);
  return (tcl) => {
    walk(tcl);
    return '';
  };
}

function compileMap(compiler: Compiler, args: readonly Word[]): Code {
  const walk = compileWalk(compiler, 'dict map {keyVarName valueVarName} dictionary body', args);
  return (tcl) => {
    const mapped: Dict = new Map();
    const isWhole = walk(tcl, (result, _pair, name) => mapped.set(tcl.frame.read(name), result));
    return isWhole ? formatDict(tcl, mapped) : '';
  };
}

function compileFilter(compiler: Compiler, [dictionary, kind, ...rest]: readonly Word[]): Code {
  const usage = 'dict filter dictionary key|value|script ?arg ...?';
  if (!dictionary || !kind) throw wrongArguments(usage);
  const written = compiler.literal(kind, 'the kind of filter').text;
  const by = choose('filter', written, ['key', 'script', 'value']);
  if (by === 'script') {
    const walk = compileWalk(compiler, usage, [rest[0], dictionary, ...rest.slice(1)]);
    return (tcl) => {
      const kept: Dict = new Map();
      walk(tcl, (result, pair) => isTrue(result) && kept.set(...pair));
      return formatDict(tcl, kept);
    };
  }
  const source = compiler.word(dictionary);
  const words = rest.map((word) => compiler.word(word));
  return (tcl) => {
    const pairs = [...readDict(tcl, source(tcl))];
    const patterns = words.map((word) => word(tcl));
    const kept = pairs.filter(([key, value]) =>
      patterns.some((pattern) => matches(tcl, '-glob', pattern, by === 'key' ? key : value)),
    );
    return formatDict(tcl, new Map(kept));
  };
}

interface Opened {
  readonly name: string;
  readonly path: readonly string[];
  readonly links: readonly (readonly [key: string, variable: string])[];
}

/** However the body ended, its variables go back into the dictionary. */
function writeBack(tcl: Interpreter, { name, path, links }: Opened): void {
  const text = tcl.frame.find(name)?.value;
  if (text === undefined) return;
  const changed = changedAt(tcl, text, path, (dict) => {
    for (const [key, variable] of links) {
      const value = tcl.frame.find(variable)?.value;
      if (value === undefined) dict.delete(key);
      else dict.set(key, value);
    }
  });
  tcl.frame.write(name, changed);
}

function compileOpening(
  usage: string,
  open: (tcl: Interpreter, name: string, words: string[]) => Opened,
): Form {
  return (compiler, args) => {
    const script = args.at(-1);
    if (!script || args.length < 2) throw wrongArguments(usage);
    const words = args.slice(0, -1).map((word) => compiler.word(word));
    const body = compiler.body(script);
    return (tcl) => {
      const [name = '', ...rest] = words.map((word) => word(tcl));
      const opened = open(tcl, name, rest);
      const dict = readDict(tcl, valueAt(tcl, tcl.frame.read(name), opened.path));
      for (const [key, variable] of opened.links) {
        const value = dict.get(key);
        if (value === undefined) tcl.frame.find(variable)?.clear();
        else tcl.frame.write(variable, value);
      }
      const outcome = tcl.attempt(body);
      writeBack(tcl, opened);
      return outcome.resume();
    };
  };
}

export const DICT_FORMS: Readonly<Record<string, Form>> = {
  filter: compileFilter,
  for: compileFor,
  map: compileMap,
  update: compileOpening(
    'dict update dictVarName key varName ?key varName ...? body',
    (_tcl, name, words) => ({ name, path: [], links: pairsOf(words) }),
  ),
  with: compileOpening('dict with dictVarName ?key ...? body', (tcl, name, path) => {
    const keys = readDict(tcl, valueAt(tcl, tcl.frame.read(name), path)).keys();
    return { name, path, links: Array.from(keys, (key) => [key, key] as const) };
  }),
};
