import { TclError } from '../errors.ts';
import { checkInteger, integerTooLarge, magnitude, MAX_INTEGER_BITS } from '../number.ts';
import type { Interpreter } from '../runtime/interpreter.ts';
import { compareText } from '../values/characters.ts';
import {
  asNumber,
  asText,
  checkDomain,
  fromBoolean,
  isTrue,
  requireNumber,
  requireWhole,
  type Operand,
} from './operand.ts';

export type BinaryOperator = (left: Operand, right: Operand, tcl: Interpreter) => Operand;
type Operation<T> = (left: T, right: T) => T;

function arithmetic(
  symbol: string,
  onIntegers: Operation<bigint>,
  onDoubles: Operation<number>,
): BinaryOperator {
  return (leftOperand, rightOperand) => {
    const left = requireNumber(leftOperand, symbol);
    const right = requireNumber(rightOperand, symbol);
    if (typeof left === 'bigint' && typeof right === 'bigint') {
      return checkInteger(onIntegers(left, right));
    }
    return checkDomain(onDoubles(Number(left), Number(right)));
  };
}

function integral(symbol: string, operation: Operation<bigint>): BinaryOperator {
  return (left, right) =>
    checkInteger(operation(requireWhole(left, symbol), requireWhole(right, symbol)));
}

/** Negative, zero or positive; NaN if either side is. As numbers if both are numbers. */
function compare(leftOperand: Operand, rightOperand: Operand): number {
  const left = asNumber(leftOperand);
  const right = left === undefined ? undefined : asNumber(rightOperand);
  if (left === undefined || right === undefined) {
    return compareText(asText(leftOperand), asText(rightOperand));
  }
  if (left < right) return -1;
  if (left > right) return 1;
  return left >= right ? 0 : NaN;
}

function comparison(holds: (order: number) => boolean): BinaryOperator {
  return (left, right) => fromBoolean(holds(compare(left, right)));
}

function isMember(element: Operand, list: Operand, tcl: Interpreter): boolean {
  return tcl.list(asText(list)).includes(asText(element));
}

// Tcl rounds a quotient down, so a remainder has the sign of the divisor.
function modulo(left: bigint, right: bigint): bigint {
  if (right === 0n) throw new TclError('divide by zero', 'ARITH DIVZERO {divide by zero}');
  return ((left % right) + right) % right;
}

function zeroToNegativePower(): TclError {
  return new TclError('exponentiation of zero by negative power');
}

function integerPower(base: bigint, exponent: bigint): bigint {
  if (base === 0n && exponent < 0n) throw zeroToNegativePower();
  if (base === 0n) return fromBoolean(exponent === 0n);
  if (magnitude(base) === 1n) return exponent % 2n === 0n ? 1n : base;
  if (exponent < 0n) return 0n;
  // Checked first: computing it is what would take the time.
  const fewestBits = (magnitude(base).toString(2).length - 1) * Number(exponent);
  if (fewestBits > MAX_INTEGER_BITS) throw integerTooLarge();
  return base ** exponent;
}

function doublePower(base: number, exponent: number): number {
  if (base === 0 && exponent < 0) throw zeroToNegativePower();
  return base ** exponent;
}

function shiftCount(count: bigint): bigint {
  if (count < 0n) throw new TclError('negative shift argument');
  return count > MAX_INTEGER_BITS ? BigInt(MAX_INTEGER_BITS) : count;
}

export const POWER = arithmetic('**', integerPower, doublePower);

/** The operators that group from the left and evaluate both sides, loosest first. */
export const BINARY_LEVELS: readonly Readonly<Record<string, BinaryOperator>>[] = [
  { '|': integral('|', (left, right) => left | right) },
  { '^': integral('^', (left, right) => left ^ right) },
  { '&': integral('&', (left, right) => left & right) },
  {
    '==': comparison((order) => order === 0),
    '!=': comparison((order) => order !== 0),
    eq: (left, right) => fromBoolean(asText(left) === asText(right)),
    ne: (left, right) => fromBoolean(asText(left) !== asText(right)),
    in: (left, right, tcl) => fromBoolean(isMember(left, right, tcl)),
    ni: (left, right, tcl) => fromBoolean(!isMember(left, right, tcl)),
  },
  {
    '<': comparison((order) => order < 0),
    '>': comparison((order) => order > 0),
    '<=': comparison((order) => order <= 0),
    '>=': comparison((order) => order >= 0),
  },
  {
    '<<': integral('<<', (value, count) => value << shiftCount(count)),
    '>>': integral('>>', (value, count) => value >> shiftCount(count)),
  },
  {
    '+': arithmetic(
      '+',
      (left, right) => left + right,
      (left, right) => left + right,
    ),
    '-': arithmetic(
      '-',
      (left, right) => left - right,
      (left, right) => left - right,
    ),
  },
  {
    '*': arithmetic(
      '*',
      (left, right) => left * right,
      (left, right) => left * right,
    ),
    '/': arithmetic(
      '/',
      (left, right) => (left - modulo(left, right)) / right,
      (left, right) => left / right,
    ),
    '%': integral('%', modulo),
  },
];

export const UNARY_OPERATORS: ReadonlyMap<string, (operand: Operand) => Operand> = new Map([
  ['-', (operand: Operand): Operand => -requireNumber(operand, '-')],
  ['+', (operand) => requireNumber(operand, '+')],
  ['~', (operand) => ~requireWhole(operand, '~')],
  ['!', (operand) => fromBoolean(!isTrue(operand))],
]);
