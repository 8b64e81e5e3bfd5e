import { quote, TclError } from '../errors.ts';
import { checkInteger, requireInteger } from '../number.ts';
import type { Commands } from '../runtime/command.ts';
import type { Interpreter } from '../runtime/interpreter.ts';
import { withoutNamespace, type Frame } from '../runtime/variables.ts';
import { formatElement, pairsOf } from '../values/list.ts';

function unset(tcl: Interpreter, ...names: string[]): string {
  const complain = names[0] !== '-nocomplain';
  if (!complain) names.shift();
  if (names[0] === '--') names.shift();
  for (const name of names) {
    const variable = tcl.frame.find(name);
    if (complain && !variable?.exists) {
      throw new TclError(`can't unset ${quote(name)}: ${tcl.frame.explainAbsence(name)}`);
    }
    variable?.clear();
  }
  return '';
}

export function incremented(tcl: Interpreter, before = '0', increment = '1'): string {
  tcl.budget.scan(before.length);
  return String(checkInteger(requireInteger(before) + requireInteger(increment)));
}

function incr(tcl: Interpreter, name: string, increment?: string): string {
  const variable = tcl.frame.scalar(name);
  variable.value = incremented(tcl, variable.value, increment);
  return variable.value;
}

function append(tcl: Interpreter, name: string, ...pieces: string[]): string {
  if (pieces.length === 0) return tcl.frame.read(name);
  const variable = tcl.frame.scalar(name);
  variable.value = tcl.extend(variable.value ?? '', pieces);
  return variable.value;
}

function lappend(tcl: Interpreter, name: string, ...elements: string[]): string {
  const variable = tcl.frame.scalar(name);
  const before = variable.value ?? '';
  if (variable.isTidyList) {
    variable.value = tcl.extend(
      before,
      elements.map((element) => ` ${formatElement(element, false)}`),
    );
  } else {
    const present = tcl.list(before);
    if (elements.length === 0) return tcl.frame.write(name, before);
    variable.value = tcl.text([...present, ...elements]);
  }
  variable.isTidyList = true;
  return variable.value;
}

function frameAt(tcl: Interpreter, level: string): Frame {
  const number = /^#?\d+$/.test(level) ? Number(level.replace('#', '')) : NaN;
  const wanted = level.startsWith('#') ? number : tcl.frame.level - number;
  tcl.budget.scan(tcl.frame.level);
  for (let frame: Frame | undefined = tcl.frame; frame; frame = frame.caller) {
    if (frame.level === wanted) return frame;
  }
  throw new TclError(`bad level ${quote(level)}`);
}

function upvar(tcl: Interpreter, ...args: string[]): string {
  const level = args.length % 2 === 1 ? args.shift() : undefined;
  const frame = frameAt(tcl, level ?? '1');
  for (const [other, local] of pairsOf(args)) tcl.frame.link(local, frame.findOrCreate(other));
  return '';
}

function linkGlobals({ frame }: Interpreter, ...names: string[]): string {
  if (frame === frame.global) return '';
  for (const name of names) frame.link(withoutNamespace(name), frame.global.findOrCreate(name));
  return '';
}

export const VARIABLE_COMMANDS: Commands = {
  append: { usage: 'varName ?value ...?', run: append },
  global: { usage: '?varName ...?', run: linkGlobals },
  incr: { usage: 'varName ?increment?', run: incr },
  lappend: { usage: 'varName ?value ...?', run: lappend },
  set: {
    usage: 'varName ?newValue?',
    paysItself: true,
    run: ({ frame }, name, value?: string) =>
      value === undefined ? frame.read(name) : frame.write(name, value),
  },
  unset: { usage: '?-nocomplain? ?--? ?name ...?', run: unset },
  upvar: { usage: '?level? otherVar localVar ?otherVar localVar ...?', run: upvar },
};

export const INFO_SUBCOMMANDS: Commands = {
  exists: { usage: 'varName', run: (tcl, name) => tcl.frame.find(name)?.exists ?? false },
};
