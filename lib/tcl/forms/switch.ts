import type { Compiler } from '../compiling/compiler.ts';
import { SourceError, TclError } from '../errors.ts';
import { groupTexts, Regex } from '../regex/regex.ts';
import { totalLength } from '../runtime/budget.ts';
import { lastOf, OptionSyntax, wrongArguments } from '../runtime/command.ts';
import type { Code } from '../runtime/interpreter.ts';
import { matches, MATCH_MODES } from '../runtime/matching.ts';
import type { Word } from '../syntax/parser.ts';
import type { Source } from '../syntax/source.ts';
import { pairsOf, scanList } from '../values/list.ts';

const OPTIONS = new OptionSyntax([...MATCH_MODES, '-nocase', '--'], ['-matchvar']);
const USAGE = 'switch ?-option ...? string {pattern body ?pattern body ...?}';

function wordsOfList(source: Source): Word[] {
  const words: Word[] = [];
  scanList(source.text, (text, start) => {
    const literal = { text, lineAt: (offset: number) => source.lineAt(start + offset) };
    words.push({ parts: [text], literal, expanded: false, line: source.lineAt(start) });
  });
  return words;
}

function readArms(compiler: Compiler, args: readonly Word[]): [pattern: Word, body: Word][] {
  const [first, second] = args;
  const words = first && !second ? wordsOfList(compiler.literal(first, 'a list of bodies')) : args;
  const last = words.at(-1);
  if (!last) throw wrongArguments(USAGE);
  if (words.length % 2 === 1 || last.literal?.text === '-') {
    const message = 'a switch pattern has no body (a comment can only stand inside a body)';
    throw new SourceError(last.line, message);
  }
  return pairsOf(words);
}

export function compileSwitch(compiler: Compiler, args: readonly Word[]): Code {
  // Options are read from the source, so a user name that starts with a dash is never one.
  const [options, count] = OPTIONS.readLeading(args.slice(0, -2).map((word) => word.literal?.text));
  const [subjectWord, ...rest] = args.slice(count);
  if (!subjectWord) throw wrongArguments(USAGE);
  const mode = lastOf(options, MATCH_MODES) ?? '-exact';
  const nocase = options.has('-nocase');
  const matchVariable = options.get('-matchvar');
  if (matchVariable !== undefined && (matchVariable === '' || mode !== '-regexp')) {
    throw new TclError('-matchvar needs -regexp and a variable name that is written out');
  }

  const subject = compiler.word(subjectWord);
  const arms = readArms(compiler, rest).map(([pattern, body], at, all) => {
    const known = pattern.literal?.text;
    if (mode === '-regexp')
      compiler.reporting(pattern.line, () => compiler.patterns.prepare(known, { nocase }));
    return {
      isDefault: known === 'default' && at === all.length - 1,
      pattern: compiler.word(pattern),
      body: body.literal?.text === '-' ? undefined : compiler.body(body),
    };
  });

  return (tcl) => {
    const text = subject(tcl);
    tcl.budget.spend(arms.length);
    const patterns = arms.map((arm) => arm.pattern(tcl));
    tcl.budget.scan(text.length + totalLength(patterns));
    const chosen = arms.findIndex(
      (arm, at) => arm.isDefault || matches(tcl, mode, patterns[at] ?? '', text, nocase),
    );
    if (chosen < 0) return '';
    if (matchVariable !== undefined) {
      const regex = new Regex(tcl, patterns[chosen] ?? '', { nocase });
      const groups = arms[chosen]?.isDefault ? undefined : regex.find(text, 0);
      tcl.frame.write(matchVariable, tcl.text(groupTexts(text, groups ?? [])));
    }
    const body = arms.slice(chosen).find((arm) => arm.body)?.body;
    return body?.(tcl) ?? '';
  };
}
