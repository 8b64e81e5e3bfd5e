import type { Compiler, Form } from '../compiling/compiler.ts';
import { Completion, TclError } from '../errors.ts';
import { compileCondition } from '../expr/expression.ts';
import { wrongArguments } from '../runtime/command.ts';
import type { Code, Interpreter } from '../runtime/interpreter.ts';
import type { Word } from '../syntax/parser.ts';
import { pairsOf } from '../values/list.ts';

/** Runs a body once, and says whether the loop goes on. */
export function runTurn(tcl: Interpreter, body: Code, collect?: (result: string) => void): boolean {
  tcl.budget.spend(1);
  const outcome = tcl.attempt(body);
  if (outcome.code === Completion.break) return false;
  if (outcome.code === Completion.ok) collect?.(outcome.value);
  else if (outcome.code !== Completion.continue) throw outcome;
  return true;
}

function compileWhile(compiler: Compiler, args: readonly Word[]): Code {
  const [test, script, extra] = args;
  if (!test || !script || extra) throw wrongArguments('while test body');
  const condition = compileCondition(compiler, test);
  const body = compiler.body(script);
  return (tcl) => {
    while (condition(tcl)) {
      if (!runTurn(tcl, body)) break;
    }
    return '';
  };
}

function compileFor(compiler: Compiler, args: readonly Word[]): Code {
  const [first, test, next, script, extra] = args;
  if (!first || !test || !next || !script || extra) {
    throw wrongArguments('for start test next body');
  }
  const start = compiler.body(first);
  const condition = compileCondition(compiler, test);
  const advance = compiler.body(next);
  const body = compiler.body(script);
  return (tcl) => {
    start(tcl);
    while (condition(tcl)) {
      if (!runTurn(tcl, body) || !runTurn(tcl, advance)) break;
    }
    return '';
  };
}

/** `lmap` is a `foreach` that returns the result of each turn. */
function compileIteration(
  name: 'foreach' | 'lmap',
  compiler: Compiler,
  args: readonly Word[],
): Code {
  const script = args.at(-1);
  if (!script || args.length < 3 || args.length % 2 === 0) {
    throw wrongArguments(`${name} varList list ?varList list ...? body`);
  }
  const sources = pairsOf(args.slice(0, -1).map((word) => compiler.word(word)));
  const body = compiler.body(script);
  return (tcl) => {
    const results: string[] = [];
    const collect = name === 'lmap' ? (result: string) => results.push(result) : undefined;
    let turns = 0;
    const columns = sources.map(([variables, list]) => {
      const names = tcl.list(variables(tcl));
      const values = tcl.list(list(tcl));
      if (names.length === 0) throw new TclError(`${name} varlist is empty`);
      turns = Math.max(turns, Math.ceil(values.length / names.length));
      return { names, values };
    });
    for (let turn = 0; turn < turns; turn++) {
      for (const { names, values } of columns) {
        const first = turn * names.length;
        names.forEach((variable, at) => tcl.frame.write(variable, values[first + at] ?? ''));
      }
      if (!runTurn(tcl, body, collect)) break;
    }
    return tcl.text(results);
  };
}

export const LOOP_FORMS: Readonly<Record<string, Form>> = {
  for: compileFor,
  foreach: (compiler, args) => compileIteration('foreach', compiler, args),
  lmap: (compiler, args) => compileIteration('lmap', compiler, args),
  while: compileWhile,
};
