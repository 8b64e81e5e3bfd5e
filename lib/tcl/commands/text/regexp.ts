import { TclError } from '../../errors.ts';
import { groupTexts, Regex, type Span } from '../../regex/regex.ts';
import type { RegexFlags } from '../../regex/translate.ts';
import {
  OptionSyntax,
  wrongArguments,
  type Commands,
  type Command,
} from '../../runtime/command.ts';
import type { Interpreter, Result } from '../../runtime/interpreter.ts';
import { parsePosition } from '../../values/position.ts';

const SHARED = ['-all', '-expanded', '-line', '-lineanchor', '-linestop', '-nocase', '--'] as const;
const REGEXP_OPTIONS = new OptionSyntax([...SHARED, '-indices', '-inline'], ['-start']);
const REGSUB_OPTIONS = new OptionSyntax(SHARED, ['-start']);
const REGEXP_USAGE = '?-option ...? exp string ?matchVar ...?';
const REGSUB_USAGE = '?-option ...? exp string subSpec ?varName?';

const UNMATCHED: Span = [-1, -1];

type Options = ReadonlyMap<string, string>;

function flagsOf(options: Options): RegexFlags {
  return {
    nocase: options.has('-nocase'),
    expanded: options.has('-expanded'),
    lineAnchor: options.has('-line') || options.has('-lineanchor'),
    lineStop: options.has('-line') || options.has('-linestop'),
  };
}

function startOf(options: Options, text: string): number {
  return Math.max(0, parsePosition(options.get('-start') ?? '0', text.length));
}

/** The first match, or with -all each one that starts no later than `lastStart`. */
function findMatches(regex: Regex, text: string, options: Options, lastStart: number): Span[][] {
  const found: Span[][] = [];
  let from = Math.min(startOf(options, text), text.length);
  do {
    const groups = regex.find(text, from);
    if (!groups) break;
    found.push(groups);
    const [start, end] = groups[0] ?? UNMATCHED;
    from = start === end ? end + 1 : end;
  } while (options.has('-all') && from <= lastStart);
  return found;
}

function regexp(tcl: Interpreter, ...args: string[]): Result {
  const [options, count] = REGEXP_OPTIONS.readLeading(args);
  const [pattern, text, ...names] = args.slice(count);
  if (pattern === undefined || text === undefined) throw wrongArguments(`regexp ${REGEXP_USAGE}`);
  if (options.has('-inline') && names.length > 0) {
    throw new TclError('regexp match variables not allowed when using -inline');
  }
  const describe = ([start, end]: Span): string => {
    if (!options.has('-indices')) return text.slice(start, end);
    return start < 0 ? '-1 -1' : `${start} ${end - 1}`;
  };
  const regex = new Regex(tcl, pattern, flagsOf(options));
  const found = findMatches(regex, text, options, text.length - 1);
  if (options.has('-inline')) return found.flat().map(describe);
  const last = found.at(-1);
  if (last) names.forEach((name, at) => tcl.frame.write(name, describe(last[at] ?? UNMATCHED)));
  return found.length;
}

/** A replacement as its plain pieces and the numbers of the groups between them. */
function parseReplacement(tcl: Interpreter, specification: string): (string | number)[] {
  const pieces = specification.split(/(&|\\[\d&\\])/);
  tcl.budget.spend(pieces.length);
  return pieces.map((piece, at) => {
    if (at % 2 === 0) return piece;
    if (piece === '&') return 0;
    return /\d/.test(piece) ? Number(piece.slice(1)) : piece.slice(1);
  });
}

function regsub(tcl: Interpreter, ...args: string[]): Result {
  const [options, count] = REGSUB_OPTIONS.readLeading(args);
  const [pattern = '', text = '', specification, name, extra] = args.slice(count);
  if (specification === undefined || extra !== undefined) {
    throw wrongArguments(`regsub ${REGSUB_USAGE}`);
  }
  const regex = new Regex(tcl, pattern, flagsOf(options));
  const replacement = parseReplacement(tcl, specification);
  // Tcl treats a plain replacement of the empty pattern as `string map`, which ignores the very end.
  const lastStart = pattern === '' && !/[&\\]/.test(specification) ? text.length - 1 : text.length;
  const found =
    startOf(options, text) > text.length ? [] : findMatches(regex, text, options, lastStart);
  const pieces: string[] = [];
  let copied = 0;
  for (const groups of found) {
    const [start, end] = groups[0] ?? UNMATCHED;
    const texts = groupTexts(text, groups);
    tcl.budget.spend(replacement.length);
    pieces.push(text.slice(copied, start));
    for (const piece of replacement)
      pieces.push(typeof piece === 'string' ? piece : (texts[piece] ?? ''));
    copied = end;
  }
  const result = tcl.join([...pieces, text.slice(copied)]);
  if (name === undefined) return result;
  tcl.frame.write(name, result);
  return found.length;
}

function checkWith(syntax: OptionSyntax<string>): Command['check'] {
  return (args, patterns) => {
    const [options, count] = syntax.readLeading(args);
    patterns.prepare(args[count], flagsOf(options));
  };
}

export const REGEXP_COMMANDS: Commands = {
  regexp: { usage: REGEXP_USAGE, check: checkWith(REGEXP_OPTIONS), run: regexp },
  regsub: { usage: REGSUB_USAGE, check: checkWith(REGSUB_OPTIONS), run: regsub },
};
