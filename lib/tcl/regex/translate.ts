import { Halt } from '../errors.ts';
import { CHARACTER_CLASSES } from '../values/characters.ts';
import { badPattern, codeOf, literal, memberCode } from './literals.ts';

export interface RegexFlags {
  readonly nocase: boolean;
  readonly expanded?: boolean;
  readonly lineAnchor?: boolean;
  readonly lineStop?: boolean;
}

export interface Translation {
  /** In RE2's syntax. */
  readonly pattern: string;
  /** Tcl takes the longest match, unless the first quantifier is not greedy. */
  readonly longest: boolean;
  /** A measure of the work of compiling it, with repeats written out. */
  readonly size: number;
}

const MAX_SIZE = 10_000;
const MAX_GROUP_NESTING = 64;
const MAX_REPEAT = 255;
const SIZE_OF_UNICODE_CLASS = 100;
const FOLDED_CHARACTERS_PER_UNIT = 100;

const ESCAPE = String.raw`\\(?:x[\da-fA-F]{1,2}|u[\da-fA-F]{1,4}|U[\da-fA-F]{1,8}|0[0-7]{0,2}|c.|.|$)`;
const TOKEN = new RegExp(String.raw`${ESCAPE}|\(\?.?|(?:[*+?]|\{\d+(?:,\d*)?\})\??|\{\d|.`, 'suy');
const BRACKET_TOKEN = new RegExp(String.raw`${ESCAPE}|\[:[a-z]{1,8}:\]|\[[:.=]|.`, 'suy');
const IGNORED_WHEN_EXPANDED = /(?:\s+|#[^\n]*)*/y;

const CLASSES: ReadonlyMap<string, string> = new Map([
  ...Object.entries(CHARACTER_CLASSES).map(([name, set]): [string, string] => [`[:${name}:]`, set]),
  ['[:cntrl:]', CHARACTER_CLASSES.control],
  ['\\d', CHARACTER_CLASSES.digit],
  ['\\s', CHARACTER_CLASSES.space],
  ['\\w', CHARACTER_CLASSES.wordchar],
]);
const ASSERTIONS = new Map([
  ['\\A', '\\A'],
  ['\\Z', '\\z'],
  ['\\y', '\\b'],
  ['\\Y', '\\B'],
]);

/** Rewrites Tcl's advanced regular expressions for RE2, and refuses what has no linear-time form. */
class Translator {
  private at = 0;
  private size = 0;
  private atomSize = 0;
  private longest: boolean | undefined;
  private readonly sizesBeforeGroups: number[] = [];

  constructor(
    private readonly text: string,
    private readonly flags: RegexFlags,
    private readonly pay: (size: number) => void,
  ) {}

  translate(): Translation {
    let pattern = this.flags.nocase ? '(?i)' : '';
    if (this.flags.lineAnchor) pattern += '(?m)';
    for (;;) {
      if (this.flags.expanded) this.take(IGNORED_WHEN_EXPANDED);
      const token = this.take(TOKEN);
      if (token === '') return { pattern, longest: this.longest ?? true, size: this.size };
      pattern += this.translateToken(token);
    }
  }

  private take(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const token = pattern.exec(this.text)?.[0] ?? '';
    this.at += token.length;
    return token;
  }

  // Counted before RE2 sees the pattern: compiling a huge one is what would take the time.
  private grow(size: number): void {
    this.size += size;
    if (this.size > MAX_SIZE) throw new Halt('a regular expression is too large');
    this.pay(size);
  }

  private atom(translated: string): string {
    this.atomSize = 1;
    this.grow(1);
    return translated;
  }

  /** Something that cannot be repeated. */
  private mark(translated: string): string {
    this.atom(translated);
    this.atomSize = 0;
    return translated;
  }

  private translateToken(token: string): string {
    if (/^[*+?]|^\{\d/.test(token)) return this.quantifier(token);
    if (token.startsWith('(')) return this.openGroup(token);
    if (token === ')') return this.closeGroup();
    if (token === '^' || token === '$' || token === '|') return this.mark(token);
    if (token === '.') return this.atom(this.flags.lineStop ? '[^\\n]' : '(?s:.)');
    if (token === '[') return this.bracket();
    const assertion = ASSERTIONS.get(token);
    if (assertion) return this.mark(assertion);
    const members = this.namedClass(token.toLowerCase());
    return members
      ? this.set(members, token !== token.toLowerCase())
      : this.atom(literal(codeOf(token)));
  }

  private quantifier(token: string): string {
    const bounds = token.match(/\d+/g)?.map(Number) ?? [];
    const copies = Math.max(1, ...bounds);
    if (this.atomSize === 0) throw badPattern('quantifier operand invalid');
    if (/\d$/.test(token)) throw badPattern('braces {} not balanced');
    if (copies > MAX_REPEAT) throw badPattern(`a count is over ${MAX_REPEAT}`);
    if (!/^\{\d+\}/.test(token)) this.longest ??= token.length === 1 || !token.endsWith('?');
    this.grow((this.atomSize + 1) * (copies - 1));
    return this.mark(token.replace(/\d+/g, (digits) => String(Number(digits))));
  }

  private openGroup(token: string): string {
    if (token === '(?=' || token === '(?!') throw badPattern('lookahead is not supported');
    if (token !== '(' && token !== '(?:') throw badPattern(`${token} is not supported`);
    if (this.sizesBeforeGroups.push(this.size) > MAX_GROUP_NESTING) {
      throw new Halt(`a regular expression is nested more than ${MAX_GROUP_NESTING} deep`);
    }
    return this.mark(token);
  }

  private closeGroup(): string {
    const before = this.sizesBeforeGroups.pop();
    if (before === undefined) throw badPattern('parentheses () not balanced');
    this.grow(1);
    this.atomSize = this.size - before;
    return ')';
  }

  private namedClass(token: string): string | undefined {
    const members = CLASSES.get(token);
    if (members) this.grow(SIZE_OF_UNICODE_CLASS);
    return members;
  }

  private set(members: string, negated: boolean): string {
    if (!negated) return this.atom(`[${members}]`);
    return this.atom(`[^${members}${this.flags.lineStop ? '\\n' : ''}]`);
  }

  private bracket(): string {
    const negated = this.take(/\^/y) !== '';
    let members = '';
    while (members === '' || this.take(/\]/y) === '') {
      this.grow(1);
      const token = this.take(BRACKET_TOKEN);
      if (this.take(/-(?!\])/y) !== '') members += this.range(token, this.take(BRACKET_TOKEN));
      else members += this.namedClass(token) ?? literal(memberCode(token));
    }
    return this.set(members, negated);
  }

  private range(firstToken: string, lastToken: string): string {
    const first = memberCode(firstToken);
    const last = memberCode(lastToken);
    if (first > last) throw badPattern('invalid character range');
    // RE2 folds the case of a range one character at a time.
    if (this.flags.nocase) this.grow(Math.floor((last - first) / FOLDED_CHARACTERS_PER_UNIT));
    return `${literal(first)}-${literal(last)}`;
  }
}

export function translatePattern(
  pattern: string,
  flags: RegexFlags,
  pay: (size: number) => void,
): Translation {
  if (pattern.startsWith('***=')) {
    const plain = pattern.slice(4).replace(/[^\w]/gu, '\\$&');
    return new Translator(plain, { nocase: flags.nocase }, pay).translate();
  }
  const [prefix = '', letters = ''] = /^\(\?([cinpswx]+)\)/.exec(pattern) ?? [];
  return new Translator(
    pattern.slice(prefix.length),
    {
      nocase: letters.includes('i') || (flags.nocase && !letters.includes('c')),
      expanded: flags.expanded || letters.includes('x'),
      lineAnchor: /[nw]/.test(letters) || (flags.lineAnchor && !letters.includes('s')),
      lineStop: /[np]/.test(letters) || (flags.lineStop && !letters.includes('s')),
    },
    pay,
  ).translate();
}
