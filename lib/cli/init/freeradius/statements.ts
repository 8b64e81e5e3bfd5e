// The lines of one file as statements, as radiusd.conf(5) and unlang(5) describe them.
import { faultAt, type Line, type Place } from './folder.ts';

const MAX_LINE_LENGTH = 65_536;
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\x60(?:[^\x60\\]|\\.)*\x60`;
const PATTERN = String.raw`/(?:[^/\\]|\\.)*/[im]*`;
const REFERENCE = String.raw`(?:\$|\$ENV|%)\{[^{}]*\}`;

const STRING = new RegExp(QUOTED, 'y');
const WORD = new RegExp(String.raw`(?:${REFERENCE}|[^\s{}#,"'\x60=!<>~:+^-]|[:+^-](?!=))+`, 'y');
const OPERATOR = /[:+^!<>=-]=|[=!][~*]|[=<>]/y;
// A bare value runs to white space or a comma, so it may hold # and braces.
const BARE_VALUE = /[^\s,"'`#][^\s,]*/y;
const REGEXP_VALUE = new RegExp(PATTERN, 'y');
const CONDITION_PART = new RegExp(
  String.raw`[=!]~\s*${PATTERN}|${QUOTED}|${REFERENCE}|[^{#"'\x60]`,
  'y',
);
const OPERANDS = new RegExp(
  String.raw`(?:[=!][=~]|[<>]=?|=)\s*(?:${QUOTED}|${PATTERN}|[^\s()]+)|${QUOTED}`,
  'g',
);

export interface Value {
  readonly text: string;
  /** Empty for a bare word. */
  readonly quote: string;
}

export type Statement = Place &
  Readonly<
    | { kind: 'pair'; name: string; operator: string; value: Value }
    | { kind: 'open'; name: string; label: string }
    | { kind: 'close' }
    | { kind: 'include'; path: string; isOptional: boolean }
    | { kind: 'template'; name: string }
  >;

/** The attributes that a condition tests, without the values, which may be secrets. */
export function attributesIn(condition: string): string[] {
  return condition.replace(OPERANDS, ' ').match(/[A-Za-z][\w.:-]*/g) ?? [];
}

function* joined(lines: readonly Line[]): Generator<Line> {
  let open: Line | undefined;
  let dropsIndent = false;
  for (const line of lines) {
    if (open === undefined && /^\s*(#|$)/.test(line.text)) continue;
    const text: string = (open?.text ?? '') + (dropsIndent ? line.text.trimStart() : line.text);
    const whole: Line = { ...(open ?? line), text };
    if (text.length > MAX_LINE_LENGTH) throw faultAt(whole, 'the line is too long');
    open = text.endsWith('\\') ? { ...whole, text: text.slice(0, -1) } : undefined;
    // A string that begins with a line break loses the indent of its further lines.
    dropsIndent = open !== undefined && (dropsIndent || text.endsWith('"\\'));
    if (open === undefined) yield whole;
  }
  if (open) yield open;
}

class LineReader {
  private readonly place: Place;
  private readonly text: string;
  private at = 0;

  constructor({ file, line, text }: Line) {
    this.place = { file, line };
    this.text = text;
  }

  *statements(): Generator<Statement> {
    for (this.take(/[\s,;]*/y); !this.isAtEnd(); this.take(/[\s,;]*/y)) yield this.statement();
  }

  private statement(): Statement {
    const { place } = this;
    if (this.token(/\}/y)) return { ...place, kind: 'close' };
    const keyword = this.token(/(?:if|elsif)(?=[\s(])/y);
    if (keyword) return this.opening(keyword, this.condition());
    const name = this.token(WORD) ?? this.quoted()?.text;
    if (name === undefined) throw this.fault('expected a name');
    if (name === '$template') return { ...place, kind: 'template', name: this.value().text };
    if (name === '$INCLUDE' || name === '$-INCLUDE') {
      const isOptional = name === '$-INCLUDE';
      return { ...place, kind: 'include', path: this.value().text, isOptional };
    }
    const operator = this.token(OPERATOR);
    if (operator) return { ...place, kind: 'pair', name, operator, value: this.value(operator) };
    if (this.isAtEnd() || this.token(/(?=[,}])/y) !== undefined) {
      return { ...place, kind: 'pair', name, operator: '', value: { text: '', quote: '' } };
    }
    return this.opening(name, this.quoted()?.text ?? this.token(WORD) ?? '');
  }

  private opening(name: string, label: string): Statement {
    if (!this.token(/\{/y)) throw this.fault('expected = or {. A value with spaces needs quotes');
    return { ...this.place, kind: 'open', name, label };
  }

  private condition(): string {
    const start = this.at;
    while (this.take(CONDITION_PART) !== undefined);
    return this.text.slice(start, this.at).trim();
  }

  private value(operator = ''): Value {
    const value = this.quoted() ?? this.bare(operator);
    // Otherwise the first word would be taken for the whole value.
    if (!this.isAtEnd() && this.token(/(?=[,;}])/y) === undefined) {
      throw this.fault('more follows the value. A value with spaces needs quotes');
    }
    return value;
  }

  private bare(operator: string): Value {
    const pattern = operator.endsWith('~') ? this.token(REGEXP_VALUE) : undefined;
    return { text: pattern ?? this.token(BARE_VALUE) ?? '', quote: '' };
  }

  /** FreeRADIUS 3 takes the backslash off a quote, and leaves all others. */
  private quoted(): Value | undefined {
    const string = this.token(STRING);
    if (string === undefined) {
      if (this.token(/["'`]/y)) throw this.fault('a quote is not closed');
      return undefined;
    }
    const quote = string.charAt(0);
    const text = string.slice(1, -1).replace(/\\./g, (pair) => (pair[1] === quote ? quote : pair));
    return { text, quote };
  }

  private isAtEnd(): boolean {
    return this.token(/(?=#|$)/y) !== undefined;
  }

  private token(pattern: RegExp): string | undefined {
    this.take(/\s*/y);
    return this.take(pattern);
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text)?.[0];
    this.at += match?.length ?? 0;
    return match;
  }

  private fault(message: string): Error {
    return faultAt(this.place, `${message}.`);
  }
}

/** A word that stands alone, such as a call of a module, is a pair with no operator. */
export function* statementsOf(lines: readonly Line[]): Generator<Statement> {
  for (const line of joined(lines)) yield* new LineReader(line).statements();
}
