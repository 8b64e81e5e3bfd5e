// Faults that show only once the whole script has been read.
import { quote, type Fault } from '../errors.ts';
import { HOST_OBJECTS } from '../host-signatures.ts';
import type { Statement } from '../syntax/parser.ts';
import { BUILT_INS, ENSEMBLES } from './builtins.ts';
import type { Compiler, ProcedureDefinition } from './compiler.ts';

const ADVICE: readonly (readonly [names: RegExp, advice: string])[] = [
  [/^(?:eval|subst|uplevel|apply|source)$/, 'it would run text as code'],
  [/^(?:exec|open|socket|file|glob|load)$/, 'scripts reach no file, network or process'],
  [/^(?:namespace|variable)$/, 'there are no namespaces, so use global'],
  [/^package$/, 'there are no packages'],
  [/^puts$/, 'use $request log'],
  [/^else(?:if)?$/, 'it belongs on the line of the closing brace before it'],
];

function describeUnknown(name: string): string {
  const advice = ADVICE.find(([names]) => names.test(name))?.[1];
  return `unsupported command ${quote(name)}: ${advice ?? 'it is not built in, and no proc has that name'}`;
}

export function checkProcedures(compiler: Compiler): void {
  const byName = new Map<string, ProcedureDefinition | 'several'>();
  for (const definition of compiler.definitions) {
    const { name, line } = definition;
    byName.set(name, byName.has(name) ? 'several' : definition);
    if ((BUILT_INS.has(name) || ENSEMBLES.has(name)) && !compiler.replaced.has(name)) {
      compiler.faults.push({ line, message: `${quote(name)} is built in: rename this proc` });
    }
  }
  for (const { name, argumentCount, line } of compiler.calls) {
    const definition = byName.get(name);
    if (definition === undefined) compiler.faults.push({ line, message: describeUnknown(name) });
    else if (definition !== 'several' && argumentCount !== undefined) {
      compiler.reporting(line, () => definition.signature.check(argumentCount));
    }
  }
}

export function checkEntryPoint(
  { definitions, faults }: Compiler,
  statements: readonly Statement[],
  entryPoint: string | undefined,
): void {
  const [first] = definitions;
  if (entryPoint === undefined) {
    // A script that was meant to turn people away would silently let them in.
    if (first && statements.every(([name]) => name.literal?.text === 'proc')) {
      const message = 'the script only defines procs: set EntryPoint to the one that is to run';
      faults.push({ line: first.line, message });
    }
    return;
  }
  const parameters = `{${HOST_OBJECTS.join(' ')}}`;
  const entry = definitions.findLast(({ name }) => name === entryPoint);
  if (!entry) {
    const message = `EntryPoint ${quote(entryPoint)} is not defined: add a proc of that name that takes ${parameters}`;
    faults.push({ line: first?.line ?? 1, message });
  } else if (!entry.signature.accepts(HOST_OBJECTS.length)) {
    const message = `EntryPoint ${quote(entryPoint)} must take ${parameters}`;
    faults.push({ line: entry.line, message });
  }
}

// Web pages and word processors put these where a space was typed.
const FALSE_SPACE = /[\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]/;

/** Empty if the text has nothing that only looks like a space. */
export function falseSpaceAdvice(text: string, place: string): string {
  const code = FALSE_SPACE.exec(text)?.[0].charCodeAt(0).toString(16).toUpperCase();
  if (code === undefined) return '';
  return ` (${place} has a no-break or other special space, U+${code.padStart(4, '0')}, which does not separate words: type a plain space)`;
}

/** The fault that such a space causes may show on another line than its own. */
export function explainFalseSpaces(faults: readonly Fault[], source: string): Fault[] {
  const lines = faults.length === 0 ? [] : source.split('\n');
  const adviceFor = (line: number, place: string): string =>
    falseSpaceAdvice(lines[line - 1] ?? '', place);
  const isExplained = faults.some(({ line }) => adviceFor(line, '') !== '');
  const first = 1 + lines.findIndex((text) => !/^[ \t]*#/.test(text) && FALSE_SPACE.test(text));
  return faults.map(({ line, message }, at) => {
    const elsewhere = at === 0 && !isExplained ? adviceFor(first, `line ${first}`) : '';
    return { line, message: message + adviceFor(line, 'this line') + elsewhere };
  });
}
