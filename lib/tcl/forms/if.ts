import type { Compiler } from '../compiling/compiler.ts';
import { compileBranchCondition, type Condition } from '../expr/expression.ts';
import { wrongArguments } from '../runtime/command.ts';
import type { Code, Interpreter } from '../runtime/interpreter.ts';
import type { Word } from '../syntax/parser.ts';

const IF_USAGE = 'if condition ?then? body ?elseif condition ?then? body ...? ?else body?';

export function compileIf(compiler: Compiler, args: readonly Word[]): Code {
  let at = 0;
  const next = (): Word => {
    const word = args[at++];
    if (!word) throw wrongArguments(IF_USAGE);
    return word;
  };
  const accept = (keyword: string): boolean => {
    const found = args[at]?.literal?.text === keyword;
    if (found) at++;
    return found;
  };

  const branches: { prepare: (tcl: Interpreter) => Condition; body: Code }[] = [];
  do {
    const prepare = compileBranchCondition(compiler, next());
    accept('then');
    branches.push({ prepare, body: compiler.body(next()) });
  } while (accept('elseif'));
  const otherwise = accept('else') || at < args.length ? compiler.body(next()) : undefined;
  if (at < args.length) throw wrongArguments(IF_USAGE);

  return (tcl) => {
    const conditions = branches.map(({ prepare }) => prepare(tcl));
    const chosen = conditions.findIndex((condition) => condition(tcl));
    const body = chosen < 0 ? otherwise : branches[chosen]?.body;
    return body?.(tcl) ?? '';
  };
}
