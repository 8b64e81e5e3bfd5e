// Tcl substitutes into an expression without braces, and then parses the result, data and all.
// Here the written text is parsed once, with a gap for each substitution that only a number or a
// boolean may fill.
import type { Compiler } from '../compiling/compiler.ts';
import { Halt, SourceError } from '../errors.ts';
import { parseBooleanWord, parseNumber } from '../number.ts';
import { totalLength } from '../runtime/budget.ts';
import type { Code, Interpreter } from '../runtime/interpreter.ts';
import type { Part, Word } from '../syntax/parser.ts';
import { textOnLine } from '../syntax/source.ts';
import { ExpressionParser, GAP, type Expression } from './expression-parser.ts';
import type { Operand } from './operand.ts';

/** Does the substitutions, and returns the expression with its gaps filled. */
export type Substitute = (tcl: Interpreter) => Expression;

// With these in the written text, a gap could lie inside a string or a command.
const QUOTING = /["{[$\\]/;

export function needsBraces(line: number): SourceError {
  const message =
    'this expression must be written out, in braces: a substituted one could run data as code';
  return new SourceError(line, message);
}

// The message leaves out the value, which may come from the directory.
function operandOf(value: string): Operand {
  const number = parseNumber(value);
  const text = value.trim();
  if (number !== undefined) return /^[+-]/.test(text) ? number : text;
  if (parseBooleanWord(value) !== undefined) return value;
  throw new Halt('only a number or a boolean can be substituted into an expression without braces');
}

function partsOf(words: readonly Word[], line: number): Part[] {
  if (words.some((word) => word.expanded)) throw needsBraces(line);
  const parts = words.flatMap((word) => [...word.parts, ' ']);
  if (parts.some((part) => typeof part === 'string' && QUOTING.test(part))) throw needsBraces(line);
  return parts;
}

export function compileUnbraced(
  compiler: Compiler,
  words: readonly Word[],
  line: number,
): Substitute {
  const parts = partsOf(words, line);
  const fillers: Code[] = parts
    .filter((part) => typeof part !== 'string')
    .map((part) => compiler.parts([part]));
  const text = parts.map((part) => (typeof part === 'string' ? part : GAP)).join('');

  // The expression calls no command, so nothing can change these while it is evaluated.
  let current: readonly Operand[] = [];
  const gaps = fillers.map((_, at) => () => current[at] ?? '');
  const parser = compiler.parser(textOnLine(text, line));
  const expression = new ExpressionParser(compiler, parser, gaps).readAll();
  return (tcl) => {
    const values = fillers.map((filler) => filler(tcl));
    return () => {
      tcl.line = line;
      tcl.budget.scan(totalLength(values));
      current = values.map(operandOf);
      return expression(tcl);
    };
  };
}
