import { SourceError } from '../errors.ts';
import { MAX_VALUE_CHARACTERS } from '../runtime/budget.ts';
import { findCloseBrace, substituteBackslashes } from './quoting.ts';
import { excerpt, joinLines, textOnLine, type Source } from './source.ts';

export type Part =
  | string
  | { readonly kind: 'variable'; name: string; index: readonly Part[] | undefined; line: number }
  | { readonly kind: 'script'; statements: readonly Statement[] };

export interface Word {
  readonly parts: readonly Part[];
  /** Set when nothing is substituted into the word. Only such a word may be run as code. */
  readonly literal: Source | undefined;
  /** Written with {*}. */
  readonly expanded: boolean;
  readonly line: number;
}

export type Statement = readonly [name: Word, ...args: Word[]];

const BLANKS = /(?:[ \t\v\f\r]|\\\n)*/y;
const SEPARATOR = /[ \t\v\f\r\n;]+|\\\n|#(?:[^\\\n]+|\\.?)*/sy;
const EXPANSION = /\{\*\}(?![ \t\v\f\r\n;]|\\\n|$)/y;
const VARIABLE_NAME = /(?:\w+|::+)*/y;
const BRACED_NAME = /\{[^}]*\}/y;

// Runs of plain text. Each stops at a substitution and at whatever ends its kind of word.
const BARE_TEXT = /(?:[^ \t\v\f\r\n;$[\\]+|\\(?!\n).?)*/sy;
const BRACKETED_TEXT = /(?:[^ \t\v\f\r\n;$[\]\\]+|\\(?!\n).?)*/sy;
const QUOTED_TEXT = /(?:[^"$[\\]+|\\.?)*/sy;
const INDEX_TEXT = /(?:[^)$[\\]+|\\.?)*/sy;

export const MAX_NESTING = 100;

/** How deep in brackets, bodies and parentheses the source is being read. It guards the stack. */
export class Nesting {
  private depth = 0;

  enter<T>(line: number, read: () => T): T {
    if (this.depth >= MAX_NESTING)
      throw new SourceError(line, `nested more than ${MAX_NESTING} deep`);
    this.depth++;
    try {
      return read();
    } finally {
      this.depth--;
    }
  }
}

/** Reads Tcl's words and commands. Expressions use it for their operands. */
export class Parser {
  private at = 0;

  constructor(
    private readonly source: Source,
    private readonly nesting: Nesting,
  ) {
    if (source.text.length > MAX_VALUE_CHARACTERS) {
      throw new SourceError(
        this.line,
        `the script is longer than ${MAX_VALUE_CHARACTERS} characters`,
      );
    }
  }

  get line(): number {
    return this.source.lineAt(this.at);
  }

  /** The next character; empty at the end. */
  peek(): string {
    return this.source.text.charAt(this.at);
  }

  /** Consumes what a sticky pattern matches here; empty if it does not. */
  take(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const taken = pattern.exec(this.source.text)?.[0] ?? '';
    this.at += taken.length;
    return taken;
  }

  accept(text: string): boolean {
    const found = this.source.text.startsWith(text, this.at);
    if (found) this.at += text.length;
    return found;
  }

  nested<T>(read: () => T): T {
    return this.nesting.enter(this.line, read);
  }

  readScript(bracketed = false): Statement[] {
    const statements: Statement[] = [];
    for (;;) {
      if (this.take(SEPARATOR) !== '') continue;
      if (this.atCommandEnd(bracketed)) return statements;
      const words: [Word, ...Word[]] = [this.readWord(bracketed)];
      while (!this.atCommandEnd(bracketed)) words.push(this.readWord(bracketed));
      statements.push(words);
    }
  }

  readBraced(): Source {
    const close = findCloseBrace(this.source.text, this.at);
    if (close < 0) throw new SourceError(this.line, 'missing close-brace');
    const inside = excerpt(this.source, this.at + 1, close);
    this.at = close + 1;
    return joinLines(inside);
  }

  readQuoted(): Part[] {
    return this.readEnclosed('"', () => this.readParts(QUOTED_TEXT));
  }

  /** At a `$` or a `[`. A `$` that starts no name stands for itself. */
  readSubstitution(): Part {
    if (this.peek() === '[') {
      return { kind: 'script', statements: this.readEnclosed(']', () => this.readScript(true)) };
    }
    const line = this.line;
    this.at++;
    if (this.peek() === '{') {
      const braced = this.take(BRACED_NAME);
      if (braced === '') throw new SourceError(line, 'missing close-brace for variable name');
      return { kind: 'variable', name: braced.slice(1, -1), index: undefined, line };
    }
    const name = this.take(VARIABLE_NAME);
    const index =
      this.peek() === '(' ? this.readEnclosed(')', () => this.readParts(INDEX_TEXT)) : undefined;
    return name === '' && !index ? '$' : { kind: 'variable', name, index, line };
  }

  private readEnclosed<T>(close: string, read: () => T): T {
    const line = this.line;
    this.at++;
    const inside = this.nested(read);
    if (!this.accept(close)) throw new SourceError(line, `missing ${close}`);
    return inside;
  }

  private atCommandEnd(bracketed: boolean): boolean {
    const next = this.peek();
    return next === '' || next === '\n' || next === ';' || (bracketed && next === ']');
  }

  private readWord(bracketed: boolean): Word {
    const line = this.line;
    const isLastStar = bracketed && this.source.text.startsWith('{*}]', this.at);
    const expanded = !isLastStar && this.take(EXPANSION) !== '';
    const opener = this.peek();
    const content = this.readContent(bracketed, line);
    if (this.take(BLANKS) === '' && !this.atCommandEnd(bracketed)) {
      const closer = opener === '{' ? 'close-brace' : 'close-quote';
      throw new SourceError(this.line, `extra characters after ${closer}`);
    }
    return {
      parts: content.parts,
      literal: expanded ? undefined : content.literal,
      expanded,
      line,
    };
  }

  private readContent(bracketed: boolean, line: number): Pick<Word, 'parts' | 'literal'> {
    if (this.peek() === '{') {
      const literal = this.readBraced();
      return { parts: [literal.text], literal };
    }
    const plainText = bracketed ? BRACKETED_TEXT : BARE_TEXT;
    const parts = this.peek() === '"' ? this.readQuoted() : this.readParts(plainText);
    const isLiteral = parts.every((part) => typeof part === 'string');
    return { parts, literal: isLiteral ? textOnLine(parts.join(''), line) : undefined };
  }

  private readParts(plainText: RegExp): Part[] {
    const parts: Part[] = [];
    for (;;) {
      const text = this.take(plainText);
      if (text !== '') parts.push(substituteBackslashes(text));
      if (this.peek() !== '$' && this.peek() !== '[') return parts;
      parts.push(this.readSubstitution());
    }
  }
}
