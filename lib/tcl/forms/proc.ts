import type { Compiler } from '../compiling/compiler.ts';
import { Completion, Outcome, quote, TclError } from '../errors.ts';
import { Signature, wrongArguments } from '../runtime/command.ts';
import type { Code, Procedure } from '../runtime/interpreter.ts';
import { Frame, withoutNamespace } from '../runtime/variables.ts';
import type { Word } from '../syntax/parser.ts';
import { parseList } from '../values/list.ts';

interface Parameters {
  readonly named: readonly { name: string; fallback: string | undefined }[];
  /** The last one is `args`, which takes the rest as a list. */
  readonly takesRest: boolean;
}

function parseParameters(text: string): Parameters {
  const all = parseList(text).map((specifier) => {
    const [name, fallback, extra] = parseList(specifier);
    if (!name || extra !== undefined || name.includes('::') || name.endsWith(')')) {
      throw new TclError(
        `bad parameter ${quote(specifier)}: must be a name, or a name and default`,
      );
    }
    return { name, fallback };
  });
  const takesRest = all.at(-1)?.name === 'args';
  return { named: takesRest ? all.slice(0, -1) : all, takesRest };
}

function signatureOf(procName: string, { named, takesRest }: Parameters): Signature {
  const words = named.map(({ name, fallback }) => (fallback === undefined ? name : `?${name}?`));
  if (takesRest) words.push('?arg ...?');
  const fewest = named.findLastIndex(({ fallback }) => fallback === undefined) + 1;
  return new Signature([procName, ...words].join(' '), fewest, takesRest ? Infinity : named.length);
}

/** How a proc or a whole script ends, given how its body did. */
export function leaveProcedure(outcome: Outcome): Outcome {
  if (outcome.code === Completion.return) {
    return new Outcome(outcome.returnCode, outcome.value, Completion.ok, outcome.errorCode);
  }
  if (outcome.code !== Completion.break && outcome.code !== Completion.continue) return outcome;
  const command = outcome.code === Completion.break ? 'break' : 'continue';
  return new Outcome(Completion.error, `invoked "${command}" outside of a loop`);
}

function makeProcedure(signature: Signature, parameters: Parameters, body: Code): Procedure {
  const { named, takesRest } = parameters;
  return (tcl, args) => {
    signature.check(args.length);
    const caller = tcl.frame;
    const frame = new Frame(tcl.budget, caller);
    named.forEach(({ name, fallback }, at) => frame.write(name, args[at] ?? fallback ?? ''));
    if (takesRest) frame.write('args', tcl.text(args.slice(named.length)));
    tcl.frame = frame;
    const outcome = leaveProcedure(tcl.attempt(body));
    tcl.frame = caller;
    return outcome.resume();
  };
}

export function compileProc(compiler: Compiler, args: readonly Word[]): Code {
  const [nameWord, parameterWord, script, extra] = args;
  if (!nameWord || !parameterWord || !script || extra) throw wrongArguments('proc name args body');
  const name = withoutNamespace(compiler.literal(nameWord, "a proc's name").text);
  const parameters = parseParameters(compiler.literal(parameterWord, 'a parameter list').text);
  const signature = signatureOf(name, parameters);
  compiler.definitions.push({ name, signature, line: nameWord.line });
  const procedure = makeProcedure(signature, parameters, compiler.body(script));
  return (tcl) => {
    tcl.procedures.set(name, procedure);
    return '';
  };
}
