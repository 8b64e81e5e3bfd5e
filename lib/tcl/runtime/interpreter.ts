import { Completion, Outcome, TclError } from '../errors.ts';
import type { HOST_OBJECTS, HostMethod } from '../host-signatures.ts';
import { Patterns } from '../regex/patterns.ts';
import { formatList, scanList } from '../values/list.ts';
import { Budget, checkSize, totalLength } from './budget.ts';
import { Frame } from './variables.ts';

/** A number is a whole one, a boolean becomes 1 or 0, and an array becomes a list. */
export type Result = string | number | boolean | readonly string[];

export type Implementation = (tcl: Interpreter, ...args: string[]) => Result;

/** A compiled word, command or body. */
export type Code = (tcl: Interpreter) => string;

export type Procedure = (tcl: Interpreter, args: readonly string[]) => string;

/** Something of the host's that a script calls as `$handle method ...`. */
export type HostObject = (tcl: Interpreter, method: HostMethod, args: readonly string[]) => Result;

export interface Host {
  readonly objects: Readonly<Record<(typeof HOST_OBJECTS)[number], HostObject>>;
  readonly escapeDN: (value: string) => string;
  /** Milliseconds since 1970. */
  readonly now: () => number;
}

// Unwinding is much slower than an ordinary command.
const STEPS_PER_UNWIND = 20;
const STEPS_PER_UNIT_OF_PATTERN = 10;
const REMEMBERED_LISTS = 4;
const SHORTEST_REMEMBERED_LIST = 100;

/** All the state of one run. Compiled code holds none, so nothing passes from one run to the next. */
export class Interpreter {
  readonly budget = new Budget();
  readonly procedures = new Map<string, Procedure>();
  readonly objects = new Map<string, HostObject>();
  readonly patterns: Patterns;
  frame = new Frame(this.budget);
  line = 1;
  depth = 0;
  /**
   * How many values of each length `extend` has made. JavaScript copies such a value when it is
   * first read, and a remembered list is the one reader that does not otherwise pay for that.
   */
  private readonly unpaidCopies = new Map<number, number>();
  private readonly recentLists: { text: string; elements: readonly string[] }[] = [];

  constructor(
    readonly host: Host,
    writtenPatterns: Patterns,
  ) {
    const pay = (size: number): void => this.budget.spend(size * STEPS_PER_UNIT_OF_PATTERN);
    this.patterns = new Patterns(pay, writtenPatterns);
  }

  /** Runs code and says how it ended. A Halt passes through. */
  attempt(code: Code): Outcome {
    const { frame, depth } = this;
    try {
      return new Outcome(Completion.ok, code(this));
    } catch (thrown) {
      if (!(thrown instanceof Outcome || thrown instanceof TclError)) throw thrown;
      this.frame = frame;
      this.depth = depth;
      this.budget.spend(STEPS_PER_UNWIND);
      if (thrown instanceof Outcome) return thrown;
      return new Outcome(Completion.error, thrown.message, Completion.ok, thrown.errorCode);
    }
  }

  /** The latest long lists are remembered, so that `lindex` in a loop does not parse each time. */
  list(text: string): readonly string[] {
    const known = this.recentLists.find((list) => this.same(list.text, text));
    if (known) return known.elements;
    this.budget.scan(text.length);
    const elements: string[] = [];
    scanList(text, (element) => {
      this.budget.spend(1);
      elements.push(element);
    });
    if (text.length >= SHORTEST_REMEMBERED_LIST) this.recentLists.unshift({ text, elements });
    if (this.recentLists.length > REMEMBERED_LISTS) this.recentLists.pop();
    return elements;
  }

  /** Pays only for what is added, so that building a value piece by piece takes linear time. */
  extend(before: string, pieces: readonly string[]): string {
    const length = before.length + totalLength(pieces);
    checkSize(length);
    this.unpaidCopies.set(length, (this.unpaidCopies.get(length) ?? 0) + 1);
    return before + this.join(pieces);
  }

  private same(left: string, right: string): boolean {
    const { length } = left;
    if (length !== right.length) return false;
    this.budget.compare(length);
    const unpaid = this.unpaidCopies.get(length);
    if (unpaid) {
      this.unpaidCopies.set(length, unpaid - 1);
      this.budget.scan(length);
    }
    return left === right;
  }

  join(pieces: readonly string[], separator = ''): string {
    this.budget.allocate(totalLength(pieces) + separator.length * Math.max(0, pieces.length - 1));
    return pieces.join(separator);
  }

  text(result: Result): string {
    if (typeof result === 'string') return result;
    if (typeof result === 'number') return String(result);
    if (typeof result === 'boolean') return result ? '1' : '0';
    this.budget.spend(result.length);
    this.budget.allocate(totalLength(result));
    const list = formatList(result);
    checkSize(list.length);
    return list;
  }
}
