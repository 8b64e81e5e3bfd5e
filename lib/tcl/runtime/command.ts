import { quote, TclError } from '../errors.ts';
import type { Patterns } from '../regex/patterns.ts';
import type { Implementation } from './interpreter.ts';

/** A command's arguments before it runs: undefined where one is substituted. */
export type KnownArguments = readonly (string | undefined)[];

export interface Command {
  /** As in Tcl's manual: `list ?index ...?`. The number of arguments is checked against it. */
  readonly usage: string;
  readonly run: Implementation;
  /** It pays for its own work. Others are charged for the length of their arguments. */
  readonly paysItself?: boolean;
  /** Throws a TclError for what is wrong already in the source. */
  readonly check?: (args: KnownArguments, patterns: Patterns) => void;
  /** Whether these arguments need more than revisions of format 1 may hold. */
  readonly usesNew?: (args: KnownArguments) => boolean;
}

export type Commands = Readonly<Record<string, Command>>;

export class Signature {
  constructor(
    private readonly synopsis: string,
    private readonly fewest: number,
    private readonly most: number,
  ) {}

  static fromUsage(name: string, usage: string): Signature {
    const count = (text: string): number => text.match(/[^\s?]+/g)?.length ?? 0;
    const fewest = count(usage.replace(/\?[^?]*\?/g, ''));
    const most = usage.includes('...') ? Infinity : count(usage);
    return new Signature(`${name} ${usage}`.trimEnd(), fewest, most);
  }

  accepts(count: number): boolean {
    return count >= this.fewest && count <= this.most;
  }

  check(count: number): void {
    if (!this.accepts(count)) throw wrongArguments(this.synopsis);
  }
}

export function wrongArguments(synopsis: string): TclError {
  return new TclError(`wrong # args: should be "${synopsis}"`);
}

/** The choice that `given` names, in full or by a start that no other has. */
export function choose<T extends string>(kind: string, given: string, choices: readonly T[]): T {
  const candidates = choices.filter((choice) => choice.startsWith(given));
  const exact = candidates.find((choice) => choice === given);
  const chosen = exact ?? (candidates.length === 1 && given !== '' ? candidates[0] : undefined);
  if (chosen !== undefined) return chosen;
  throw new TclError(`unsupported ${kind} ${quote(given)}: must be one of ${choices.join(', ')}`);
}

/** The options of one command, each mapped to whether it takes a value. */
export class OptionSyntax<T extends string> {
  private readonly names: readonly T[];

  constructor(
    flags: readonly T[],
    private readonly valued: readonly T[] = [],
  ) {
    this.names = [...flags, ...valued];
  }

  /** Reads the options at the front, in the order given, and says how many words they took. */
  readLeading(args: KnownArguments): [options: Map<T, string>, count: number] {
    const options = new Map<T, string>();
    let at = 0;
    for (let word = args[0]; word?.startsWith('-'); word = args[at]) {
      const name = choose('option', word, this.names);
      const takesValue = this.valued.includes(name);
      at += takesValue ? 2 : 1;
      if (at > args.length) throw new TclError(`option ${name} needs a value`);
      options.delete(name);
      options.set(name, takesValue ? (args[at - 1] ?? '') : '');
      if (name === '--') break;
    }
    return [options, at];
  }

  /** Reads arguments that must all be options. */
  read(args: readonly string[]): Map<T, string> {
    const [options, count] = this.readLeading(args);
    const extra = args[count];
    if (extra !== undefined) throw new TclError(`expected an option but got ${quote(extra)}`);
    return options;
  }
}

/** Of options that exclude each other, the one given last. */
export function lastOf<T extends string>(
  options: ReadonlyMap<T, string>,
  rivals: readonly T[],
): T | undefined {
  return [...options.keys()].findLast((name) => rivals.includes(name));
}
