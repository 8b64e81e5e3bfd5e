import type { Compiler } from '../compiling/compiler.ts';
import { wrongArguments } from '../runtime/command.ts';
import type { Code, Interpreter } from '../runtime/interpreter.ts';
import type { Word } from '../syntax/parser.ts';
import { textOnLine, type Source } from '../syntax/source.ts';
import { evaluate, ExpressionParser, type Expression } from './expression-parser.ts';
import { asNumber, asText, checkDomain, isTrue } from './operand.ts';
import { compileUnbraced, needsBraces } from './unbraced.ts';

export type Condition = (tcl: Interpreter) => boolean;

function compileExpression(compiler: Compiler, source: Source): Expression {
  return new ExpressionParser(compiler, compiler.parser(source)).readAll();
}

function conditionOf(expression: Expression | undefined, line: number): Condition {
  return (tcl) => {
    tcl.line = line;
    return expression !== undefined && isTrue(evaluate(tcl, expression));
  };
}

export function compileCondition(compiler: Compiler, word: Word): Condition {
  const expression = compiler.reporting(word.line, () =>
    compileExpression(compiler, compiler.literal(word, 'a condition')),
  );
  return conditionOf(expression, word.line);
}

/** The condition of an `if` may lack braces, and is then substituted before any is tested. */
export function compileBranchCondition(
  compiler: Compiler,
  word: Word,
): (tcl: Interpreter) => Condition {
  if (word.literal) {
    const condition = compileCondition(compiler, word);
    return () => condition;
  }
  const substitute = compiler.reporting(word.line, () =>
    compileUnbraced(compiler, [word], word.line),
  );
  return (tcl) => conditionOf(substitute?.(tcl), word.line);
}

function compileWords(compiler: Compiler, args: readonly Word[]): Expression {
  const [first, second] = args;
  if (!first) throw wrongArguments('expr arg ?arg ...?');
  if (first.literal && !second) return compileExpression(compiler, first.literal);
  if (args.every((word) => word.literal)) {
    const text = args.map((word) => word.literal?.text).join(' ');
    return compileExpression(compiler, textOnLine(text, first.line));
  }
  // `expr $x` has no use but to run data.
  if (!second && first.parts.length === 1) throw needsBraces(first.line);
  const substitute = compileUnbraced(compiler, args, first.line);
  return (tcl) => substitute(tcl)(tcl);
}

export function compileExprCommand(compiler: Compiler, args: readonly Word[]): Code {
  const expression = compileWords(compiler, args);
  return (tcl) => {
    const operand = evaluate(tcl, expression);
    const result = asNumber(operand) ?? operand;
    return asText(typeof result === 'number' ? checkDomain(result) : result);
  };
}
