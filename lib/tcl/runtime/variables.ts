import { quote, TclError } from '../errors.ts';
import type { Budget } from './budget.ts';

/** A scalar, an array or neither. Links share the object, so unsetting only empties it. */
export class Variable {
  elements: Map<string, Variable> | undefined = undefined;
  /** The value is as `lappend` left it, so more can be added without parsing it. */
  isTidyList = false;
  private text: string | undefined = undefined;

  constructor(readonly isElement = false) {}

  get value(): string | undefined {
    return this.text;
  }

  set value(text: string | undefined) {
    this.text = text;
    this.isTidyList = false;
  }

  get exists(): boolean {
    return this.value !== undefined || this.elements !== undefined;
  }

  clear(): void {
    this.value = undefined;
    this.elements = undefined;
  }
}

function splitName(name: string): [base: string, index: string | undefined] {
  const open = name.endsWith(')') ? name.indexOf('(') : -1;
  return open < 0 ? [name, undefined] : [name.slice(0, open), name.slice(open + 1, -1)];
}

export function withoutNamespace(name: string): string {
  return name.startsWith('::') ? name.replace(/^:+/, '') : name;
}

function obtain(variables: Map<string, Variable>, key: string, isElement: boolean): Variable {
  const variable = variables.get(key) ?? new Variable(isElement);
  variables.set(key, variable);
  return variable;
}

/** The variables of one proc call, or the global ones. */
export class Frame {
  readonly level: number;
  readonly global: Frame;
  private readonly variables = new Map<string, Variable>();
  private links: Set<string> | undefined;

  constructor(
    private readonly budget: Budget,
    readonly caller?: Frame,
  ) {
    this.level = caller ? caller.level + 1 : 0;
    this.global = caller?.global ?? this;
  }

  find(name: string): Variable | undefined {
    this.budget.scan(name.length);
    if (name.startsWith('::')) return this.global.find(withoutNamespace(name));
    const [base, index] = splitName(name);
    const variable = this.variables.get(base);
    return index === undefined ? variable : variable?.elements?.get(index);
  }

  findOrCreate(name: string): Variable {
    this.budget.spend(1);
    this.budget.scan(name.length);
    if (name.startsWith('::')) return this.global.findOrCreate(withoutNamespace(name));
    const [base, index] = splitName(name);
    if (base.includes('::')) throw new TclError(`can't set ${quote(name)}: no such namespace`);
    const variable = obtain(this.variables, base, false);
    return index === undefined ? variable : obtain(asArray(variable, name), index, true);
  }

  /** The variable to write a value to. */
  scalar(name: string): Variable {
    const variable = this.findOrCreate(name);
    if (variable.elements) throw new TclError(`can't set ${quote(name)}: variable is array`);
    return variable;
  }

  read(name: string): string {
    const value = this.find(name)?.value;
    if (value !== undefined) return value;
    throw new TclError(`can't read ${quote(name)}: ${this.explainAbsence(name)}`);
  }

  write(name: string, value: string): string {
    this.scalar(name).value = value;
    return value;
  }

  link(name: string, target: Variable): void {
    if (splitName(name)[1] !== undefined || name.includes('::')) {
      throw new TclError(`bad variable name ${quote(name)}: must be a plain name`);
    }
    const present = this.variables.get(name);
    this.links ??= new Set();
    if (!this.links.has(name) && (present === target || present?.exists)) {
      throw new TclError(`variable ${quote(name)} already exists`);
    }
    this.links.add(name);
    this.variables.set(name, target);
  }

  explainAbsence(name: string): string {
    const [base, index] = splitName(name);
    const variable = this.find(base);
    if (!variable?.exists) return 'no such variable';
    if (index === undefined) return 'variable is array';
    return variable.elements ? 'no such element in array' : "variable isn't array";
  }
}

export function asArray(variable: Variable, name: string): Map<string, Variable> {
  if (variable.value !== undefined || variable.isElement) {
    throw new TclError(`can't set ${quote(name)}: variable isn't array`);
  }
  variable.elements ??= new Map();
  return variable.elements;
}
