import type { Compiler } from '../compiling/compiler.ts';
import { quote, SourceError } from '../errors.ts';
import { magnitude, parseBooleanWord, parseNumber } from '../number.ts';
import { Signature } from '../runtime/command.ts';
import type { Interpreter } from '../runtime/interpreter.ts';
import type { Parser } from '../syntax/parser.ts';
import { MATH_FUNCTIONS } from './functions.ts';
import { fromBoolean, isTrue, type Operand } from './operand.ts';
import { BINARY_LEVELS, POWER, UNARY_OPERATORS, type BinaryOperator } from './operators.ts';

export type Expression = (tcl: Interpreter) => Operand;

/** Marks the place of a substitution in an expression without braces. */
export const GAP = '$';

const SPACE = /(?:[ \t-\r]|\\\n)*/y;
const OPERATOR = /\*\*|<<|>>|[<>=!]=|&&|\|\||[-+*/%<>&|^?:,)]|(?:eq|ne|in|ni)(?![a-zA-Z])/y;
const UNARY_OPERATOR = /[-+~!]/y;
const NUMBER = /0x[\da-f]+|0b[01]+|0o[0-7]+|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy;
const BARE_WORD = /\w+/y;

const LARGEST_CHEAP_INTEGER = 1n << 64n;
const STEPS_PER_LARGE_INTEGER = 50;

/** Pays for an operator's work on one operand. */
export function evaluate(tcl: Interpreter, expression: Expression): Operand {
  const operand = expression(tcl);
  const isLarge = typeof operand === 'bigint' && magnitude(operand) > LARGEST_CHEAP_INTEGER;
  tcl.budget.spend(isLarge ? STEPS_PER_LARGE_INTEGER : 1);
  if (typeof operand === 'string') tcl.budget.scan(operand.length);
  return operand;
}

/** Reads an expression by recursive descent, straight into closures. */
export class ExpressionParser {
  /** The operator after the latest operand; empty if there is none. */
  private operator = '';

  constructor(
    private readonly compiler: Compiler,
    private readonly parser: Parser,
    /** What each GAP stands for, in order. They are taken out as they are read. */
    private readonly gaps: Expression[] = [],
  ) {}

  readAll(): Expression {
    const expression = this.readChoice();
    if (this.operator !== '') throw this.fault(`unexpected ${quote(this.operator)}`);
    if (this.parser.peek() !== '') throw this.fault('missing operator');
    return expression;
  }

  private fault(problem: string): SourceError {
    return new SourceError(this.parser.line, `${problem} in expression`);
  }

  private isAt(operator: string): boolean {
    return this.operator === operator;
  }

  private expect(operator: string): void {
    if (!this.isAt(operator)) throw this.fault(`missing ${quote(operator)}`);
  }

  private readInnerChoice(): Expression {
    return this.parser.nested(() => this.readChoice());
  }

  private readChoice(): Expression {
    const test = this.readLogical('||', () => this.readLogical('&&', () => this.readBinary(0)));
    if (!this.isAt('?')) return test;
    const whenTrue = this.readInnerChoice();
    this.expect(':');
    const whenFalse = this.readInnerChoice();
    return (tcl) => (isTrue(evaluate(tcl, test)) ? whenTrue(tcl) : whenFalse(tcl));
  }

  private readLogical(operator: '&&' | '||', readSide: () => Expression): Expression {
    const first = readSide();
    if (!this.isAt(operator)) return first;
    const sides = [first];
    while (this.isAt(operator)) sides.push(readSide());
    const method = operator === '&&' ? 'every' : 'some';
    return (tcl) => fromBoolean(sides[method]((side) => isTrue(evaluate(tcl, side))));
  }

  // A chain is kept as a list, so that its length does not become depth on the stack.
  private readBinary(level: number): Expression {
    const operators = BINARY_LEVELS[level];
    if (!operators) return this.readPower();
    const first = this.readBinary(level + 1);
    const chain: [BinaryOperator, Expression][] = [];
    for (let apply = operators[this.operator]; apply; apply = operators[this.operator]) {
      chain.push([apply, this.readBinary(level + 1)]);
    }
    if (chain.length === 0) return first;
    return (tcl) => {
      let result = evaluate(tcl, first);
      for (const [apply, side] of chain) {
        const right = evaluate(tcl, side);
        result = evaluate(tcl, () => apply(result, right, tcl));
      }
      return result;
    };
  }

  private readPower(): Expression {
    const base = this.readUnary();
    this.parser.take(SPACE);
    this.operator = this.parser.take(OPERATOR);
    if (!this.isAt('**')) return base;
    const exponent = this.parser.nested(() => this.readPower());
    return (tcl) => POWER(evaluate(tcl, base), evaluate(tcl, exponent), tcl);
  }

  private readUnary(): Expression {
    this.parser.take(SPACE);
    const apply = UNARY_OPERATORS.get(this.parser.take(UNARY_OPERATOR));
    if (!apply) return this.readOperand();
    const operand = this.parser.nested(() => this.readUnary());
    return (tcl) => apply(evaluate(tcl, operand));
  }

  private readOperand(): Expression {
    const { parser, compiler } = this;
    if (parser.accept('(')) {
      const inner = this.readInnerChoice();
      this.expect(')');
      return inner;
    }
    const gap = this.gaps.length > 0 && parser.accept(GAP) ? this.gaps.shift() : undefined;
    if (gap) return gap;
    const next = parser.peek();
    if (next === '"') return compiler.parts(parser.readQuoted());
    if (next === '{') return compiler.parts([parser.readBraced().text]);
    if (next !== '$' && next !== '[') return this.readBareWord();
    const substitution = parser.readSubstitution();
    if (substitution === '$') throw this.fault('missing variable name');
    return compiler.parts([substitution]);
  }

  private readBareWord(): Expression {
    const word = this.parser.take(NUMBER) || this.parser.take(BARE_WORD);
    if (word === '') throw this.fault('missing operand');
    this.parser.take(SPACE);
    if (this.parser.accept('(')) return this.readCall(word);
    const number = parseNumber(word);
    if (number === undefined && parseBooleanWord(word) === undefined) {
      throw this.fault(`${quote(word)} is no number, and needs quotes or a $`);
    }
    const operand = typeof number === 'bigint' && String(number) === word ? number : word;
    return () => operand;
  }

  private readCall(name: string): Expression {
    const definition = MATH_FUNCTIONS.get(name);
    if (!definition) throw this.fault(`unsupported function ${quote(name)}`);
    const args: Expression[] = [];
    this.parser.take(SPACE);
    if (!this.parser.accept(')')) {
      do args.push(this.readInnerChoice());
      while (this.isAt(','));
      this.expect(')');
    }
    if (!Signature.fromUsage(name, definition.usage).accepts(args.length)) {
      throw this.fault(`wrong number of arguments for ${name}()`);
    }
    return (tcl) => definition.apply(...args.map((arg) => evaluate(tcl, arg)));
  }
}
