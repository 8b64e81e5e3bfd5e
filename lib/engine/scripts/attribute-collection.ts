import { nearest } from '../../config/wording.ts';
import {
  formatName,
  formatValue,
  makeAttribute,
  sameName,
  type Attribute,
} from '../../radius/attribute.ts';
import type { AttributeName, Definition, Dictionary } from '../../radius/dictionary/dictionary.ts';
import { formatHex } from '../../radius/values/value.ts';
import { quote, TclError } from '../../tcl/errors.ts';
import type { ScriptLog } from './script-log.ts';
import type { Collection } from './script-object.ts';

const ATTRIBUTES_SEARCHED_PER_STEP = 4;
const BY_NUMBER = /^attr-[\d.]+$/i;

// These belong to the login exchange. In a reply they would leak a password, start EAP or be
// replaced. Keys are not among them: a script is the operator's own.
const NEVER_IN_A_RESPONSE = [
  'User-Password',
  'CHAP-Password',
  'EAP-Message',
  'Message-Authenticator',
  'Proxy-State',
];

/** The attributes of the request or of the response, as a script sees them. */
export class AttributeCollection implements Collection {
  constructor(
    private readonly role: 'request' | 'response',
    private readonly attributes: Attribute[],
    private readonly dictionary: Dictionary,
    private readonly log: ScriptLog,
  ) {}

  count(name: string): number {
    return this.select(name).length;
  }

  get(name: string, index: number): string | undefined {
    const attribute = this.select(name)[index];
    if (attribute === undefined) return undefined;
    // What a script can read, it can log. Nor may it read as empty, and so equal a missing PIN.
    if (attribute.definition.secret) throw hiddenFromScripts(attribute);
    // A script that was written before the attribute had a name compares it as octets.
    const isByNumber = attribute.definition.isNew && BY_NUMBER.test(name);
    return isByNumber ? formatHex(attribute.value) : formatValue(attribute);
  }

  splice(name: string, start: number, removed: number, value?: string): void {
    if (value === undefined && this.count(name) === 0) return;
    const wanted = this.dictionary.find(name);
    if (!wanted) throw new TclError(noSuchAttribute(name));
    // The password is checked as the packet has it, so a change here would only seem to work.
    if (this.role === 'request' && wanted.definition.secret) throw hiddenFromScripts(wanted);
    const added = value === undefined ? [] : [this.make(wanted, value)];
    const places: number[] = [];
    for (const [at, other] of this.attributes.entries()) {
      if (sameName(wanted, other)) places.push(at);
    }
    const from = places[start] ?? this.attributes.length;
    const gone = new Set(places.slice(start, start + removed));
    const tail = this.attributes.splice(from).filter((_, at) => !gone.has(from + at));
    this.attributes.push(...added, ...tail);
  }

  names(): string[] {
    // A script that walks the request and reads each name must not fail on the password.
    const listed = this.attributes.filter(
      ({ definition }) => this.role === 'response' || !definition.secret,
    );
    return [...new Set(listed.map(formatName))];
  }

  size(): number {
    return this.attributes.length;
  }

  clear(): void {
    this.attributes.length = 0;
  }

  stepsPerCall(): number {
    return this.size() / ATTRIBUTES_SEARCHED_PER_STEP;
  }

  private select(name: string): Attribute[] {
    const wanted = this.dictionary.find(name);
    if (wanted) {
      const found = this.attributes.filter((attribute) => sameName(wanted, attribute));
      if (found.length === 0 && this.role === 'request') this.refuseOtherForm(wanted);
      return found;
    }
    const meant = this.mightMean(name);
    if (meant) throw new TclError(`${noSuchAttribute(name)}, and the ${this.role} has ${meant}`);
    this.log.warnOnce(`In a script, ${noSuchAttribute(name)}. It is taken as absent.`);
    return [];
  }

  /** A container that was read as its members is not absent, nor is a member that was not. */
  private refuseOtherForm({ definition: wanted }: AttributeName): void {
    const isUnnamedMember = wanted.nesting !== undefined && BY_NUMBER.test(wanted.name);
    const overlaps = ({ oid, nesting }: Definition): boolean => {
      if (isUnnamedMember && wanted.oid.startsWith(`${oid}.`)) return true;
      return nesting !== undefined && wanted.oid !== '26' && oid.startsWith(`${wanted.oid}.`);
    };
    const other = this.attributes.find(({ definition }) => overlaps(definition));
    if (other) throw new TclError(`the request has ${wanted.name} as ${formatName(other)}`);
  }

  /**
   * What is here that an unknown name could stand for, misspelt or from a missing dictionary. To
   * call it absent would let in those whom a test on it was meant to turn away.
   */
  private mightMean(name: string): string | undefined {
    const definitions = this.attributes.map(({ definition }) => definition);
    const unnamed = definitions.find((definition) => this.isUnnamed(definition));
    const names = new Set(definitions.map((definition) => definition.name));
    return nearest(name, [...names]) ?? unnamed?.name;
  }

  /** A script may know a new built-in attribute under a name from a missing dictionary. */
  private isUnnamed({ vendor, type, isNew }: Definition): boolean {
    return isNew || (this.dictionary.numbered(vendor, [type])?.isNew ?? true);
  }

  private make(name: AttributeName, value: string): Attribute {
    if (this.role === 'response' && !this.mayBeSent(name)) {
      throw new TclError(`a script cannot put ${formatName(name)} in a response`);
    }
    const attribute = makeAttribute(name, value);
    if ('fault' in attribute) throw new TclError(attribute.fault);
    return attribute;
  }

  private mayBeSent(name: AttributeName): boolean {
    return !NEVER_IN_A_RESPONSE.some((barred) => sameName(this.dictionary.require(barred), name));
  }
}

function noSuchAttribute(name: string): string {
  return `the dictionary has no attribute ${quote(name)}`;
}

function hiddenFromScripts(name: AttributeName): TclError {
  return new TclError(`${formatName(name)} is secret, and hidden from scripts`);
}
