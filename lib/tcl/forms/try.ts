// Neither `catch` nor `try` sees a Halt, and no `finally` runs after one.
import { parseCode } from '../commands/jumps.ts';
import type { Compiler } from '../compiling/compiler.ts';
import { Completion, Outcome, TclError } from '../errors.ts';
import { choose, wrongArguments } from '../runtime/command.ts';
import type { Code, Interpreter } from '../runtime/interpreter.ts';
import type { Word } from '../syntax/parser.ts';
import { parseList } from '../values/list.ts';

const TRY_USAGE =
  'try body ?on code varList body ...? ?trap pattern varList body ...? ?finally body?';

interface Handler {
  readonly code: number;
  /** What the error code must begin with. */
  readonly pattern: readonly string[];
  readonly variables: readonly string[];
  /** None if it is written `-`, for the next handler's. */
  readonly body: Code | undefined;
}

function optionsOf({ code, value, returnCode, errorCode }: Outcome): string[] {
  const isReturn = code === Completion.return;
  const ending = isReturn ? returnCode : code;
  const options = ['-code', String(ending), '-level', isReturn ? '1' : '0'];
  if (ending !== Completion.error) return options;
  return [...options, '-errorcode', errorCode, '-errorinfo', value];
}

function store(tcl: Interpreter, [result, options]: readonly string[], outcome: Outcome): void {
  if (result !== undefined) tcl.frame.write(result, outcome.value);
  if (options !== undefined) tcl.frame.write(options, tcl.text(optionsOf(outcome)));
}

export function compileCatch(compiler: Compiler, [script, ...variables]: readonly Word[]): Code {
  if (!script || variables.length > 2) {
    throw wrongArguments('catch script ?resultVarName? ?optionsVarName?');
  }
  if (variables.length === 2) compiler.usesNew = true;
  const body = compiler.body(script);
  const words = variables.map((word) => compiler.word(word));
  return (tcl) => {
    const names = words.map((word) => word(tcl));
    const outcome = tcl.attempt(body);
    store(tcl, names, outcome);
    return String(outcome.code);
  };
}

function readClauses(compiler: Compiler, words: Word[]): { handlers: Handler[]; last?: Code } {
  const next = (): Word => {
    const word = words.shift();
    if (!word) throw wrongArguments(TRY_USAGE);
    return word;
  };
  const nextText = (): string => compiler.literal(next(), 'each word of try').text;
  const handlers: Handler[] = [];
  while (words.length > 0) {
    const kind = choose('handler', nextText(), ['finally', 'on', 'trap']);
    if (kind === 'finally') {
      if (words.length > 1) throw wrongArguments(TRY_USAGE);
      return { handlers, last: compiler.body(next()) };
    }
    const code = kind === 'on' ? parseCode(nextText()) : Completion.error;
    const pattern = kind === 'trap' ? parseList(nextText()) : [];
    const variables = parseList(nextText());
    const script = next();
    const body = script.literal?.text === '-' ? undefined : compiler.body(script);
    handlers.push({ code, pattern, variables, body });
  }
  return { handlers };
}

function handle(tcl: Interpreter, handlers: readonly Handler[], outcome: Outcome): Outcome {
  const chosen = handlers.findIndex(({ code, pattern }) => {
    tcl.budget.spend(1 + pattern.length);
    if (code !== outcome.code) return false;
    return pattern.every((word, at) => tcl.list(outcome.errorCode)[at] === word);
  });
  const handler = handlers[chosen];
  if (!handler) return outcome;
  const body = handlers.slice(chosen).find((it) => it.body)?.body;
  return tcl.attempt(() => {
    store(tcl, handler.variables, outcome);
    return body?.(tcl) ?? '';
  });
}

export function compileTry(compiler: Compiler, [script, ...clauses]: readonly Word[]): Code {
  if (!script) throw wrongArguments(TRY_USAGE);
  const body = compiler.body(script);
  const { handlers, last } = readClauses(compiler, clauses);
  if (handlers.length > 0 && !handlers.at(-1)?.body) {
    throw new TclError('the last handler of try must have a body, and not "-"');
  }
  return (tcl) => {
    const outcome = handle(tcl, handlers, tcl.attempt(body));
    const { line } = tcl;
    last?.(tcl);
    tcl.line = line;
    return outcome.resume();
  };
}
