import { STANDARD_FORMAT } from '../packets/vendor-attribute.ts';
import { integerRange, isNumeral } from '../values/integer-value.ts';
import type { Catalog, Vendor } from './catalog.ts';
import {
  declarationOf,
  oidOf,
  type Declaration,
  type Definition,
  type VendorTable,
} from './definition.ts';
import { readStatement, type Statement } from './dictionary-syntax.ts';

interface Place {
  /** An index into the sources. */
  readonly source: number;
  readonly line: number;
}

export interface DictionaryProblem extends Place {
  /** A warning means that a line was left out, and that the rest can be used. */
  readonly severity: 'error' | 'warning';
  readonly message: string;
}

type StatementOf<Kind> = Extract<Statement, { kind: Kind }>;
type Line = readonly [Place, Statement];

/** What stands in front of the numbers in a BEGIN-VENDOR or BEGIN-TLV block. */
interface Scope {
  readonly vendor: Vendor;
  readonly numbers: readonly number[];
}

interface Candidate {
  /** A built-in attribute has none. */
  readonly place?: Place;
  readonly vendor: Vendor;
  readonly declaration: Declaration;
}

const EXTENDED_BLOCK = /^(?:format|parent)=Extended-Vendor-Specific-([1-6])$/i;
const BEFORE_EXTENDED_TYPES = 240;
const EXTENDED_VENDOR_SPECIFIC = 26;

function readLines(text: string, source: number): Line[] {
  return text.split(/\r\n|[\r\n]/).flatMap((content, index): Line[] => {
    const statement = readStatement(content);
    return statement === undefined ? [] : [[{ source, line: index + 1 }, statement]];
  });
}

/**
 * Adds dictionary files to a catalog. Their order does not matter, and no name changes meaning.
 * `additions` get only the names that the files leave free.
 */
export function loadDictionaries(
  catalog: Catalog,
  sources: readonly string[],
  additions: readonly VendorTable[] = [],
): DictionaryProblem[] {
  const loader = new Loader(catalog);
  const files = sources.map(readLines);
  const lines = files.flat();
  for (const [place, statement] of lines) {
    if (statement.kind === 'vendor') loader.addVendor(place, statement);
  }
  const builtIn = additions.flatMap((table) => loader.readTable(table));
  const written = files.flatMap((file) => loader.readFile(file));
  loader.addAttributes(written, builtIn);
  for (const [place, statement] of lines) {
    if (statement.kind === 'value') loader.addValue(place, statement);
  }
  return loader.problems.sort((a, b) => a.source - b.source || a.line - b.line);
}

function isEncodedAlike(known: Definition, declaration: Declaration): boolean {
  return (
    known.valueType === declaration.valueType &&
    known.holds === declaration.holds &&
    known.tagged === (declaration.tagged ?? false) &&
    known.encryption === (declaration.encryption ?? 'none')
  );
}

/** 0 for a file's plain attribute, which has first claim to a name. A container precedes its members. */
function rankOf({ place, declaration: { numbers, holds } }: Candidate): number {
  const isPlain = numbers.length === 1 && holds === undefined;
  return place !== undefined && isPlain ? 0 : numbers.length;
}

class Loader {
  readonly problems: DictionaryProblem[] = [];
  private readonly leftOut = new Set<string>();
  private readonly newVendorNames = new Set<string>();

  constructor(private readonly catalog: Catalog) {}

  addVendor(place: Place, { name, id, format }: StatementOf<'vendor'>): void {
    const namesake = this.catalog.vendorNamed(name);
    if (namesake !== undefined && namesake.id !== id) {
      return this.fail(place, `The vendor ${name} already has the number ${namesake.id}.`);
    }
    const vendor = this.catalog.addVendor(name, id, format);
    if (JSON.stringify(vendor.format) !== JSON.stringify(format)) {
      this.fail(place, `Vendor ${id} already has another format. Keep one dictionary for it.`);
    }
  }

  readTable({ name, id, rows }: VendorTable): Candidate[] {
    const { catalog } = this;
    if (!catalog.vendorNamed(name)) this.newVendorNames.add(name.toLowerCase());
    const vendor = id === 0 ? catalog.standard : catalog.addVendor(name, id, STANDARD_FORMAT);
    return rows.map((row) => ({ vendor, declaration: declarationOf(row, true) }));
  }

  readFile(file: readonly Line[]): Candidate[] {
    const found: Candidate[] = [];
    const outside: Scope = { vendor: this.catalog.standard, numbers: [] };
    let blockName: string | undefined;
    let block: Scope | undefined = outside;
    const tlvs: (Scope | undefined)[] = [];
    for (const [place, statement] of file) {
      switch (statement.kind) {
        case 'begin-vendor':
          blockName = statement.name.toLowerCase();
          block = this.vendorScope(place, statement);
          break;
        case 'end-vendor':
          if (blockName !== statement.name.toLowerCase()) {
            this.fail(place, `END-VENDOR ${statement.name} has no BEGIN-VENDOR of that name.`);
          }
          blockName = undefined;
          block = outside;
          break;
        case 'begin-tlv':
          tlvs.push(this.tlvScope(place, statement.name, found));
          break;
        case 'end-tlv':
          tlvs.pop();
          break;
        case 'attribute':
          found.push(...this.locate(place, statement, tlvs.length > 0 ? tlvs.at(-1) : block));
          break;
        case 'unsupported-attribute':
          this.leaveOut(place, statement.name, statement.cause);
          break;
        case 'include':
          this.warn(place, '$INCLUDE is not followed. Add that file as a dictionary of its own.');
          break;
        case 'error':
          this.fail(place, statement.message);
      }
    }
    return found;
  }

  addAttributes(written: readonly Candidate[], builtIn: readonly Candidate[]): void {
    const taken = new Set(written.map(({ declaration }) => declaration.name.toLowerCase()));
    const free = builtIn.filter(({ declaration }) => !taken.has(declaration.name.toLowerCase()));
    for (const one of [...written, ...free].sort((a, b) => rankOf(a) - rankOf(b))) {
      if (one.place) this.addAttribute(one.place, one);
      else if (this.isCarried(one)) this.catalog.addAttribute(one.vendor, one.declaration);
    }
  }

  addValue(place: Place, { attribute, name, number }: StatementOf<'value'>): void {
    const definition = this.catalog.named(attribute);
    if (definition === undefined && this.leftOut.has(attribute.toLowerCase())) return;
    if (definition?.values === undefined) {
      return this.warn(place, `${name} is left out: ${attribute} is no known integer attribute.`);
    }
    const [least, most] = integerRange(definition);
    const known = isNumeral(name) ? BigInt(name) : definition.values.numberOf(name);
    if (number < least || number > most) {
      this.warn(place, `${name} is left out: ${attribute} runs from ${least} to ${most}.`);
    } else if (known === undefined) {
      definition.values.add(name, number);
    } else if (known !== number) {
      this.warn(place, `This line is left out: for ${attribute}, ${name} already means ${known}.`);
    }
  }

  private vendorNamed(name: string): Vendor | undefined {
    const vendor = this.catalog.vendorNamed(name);
    if (vendor && this.newVendorNames.has(name.toLowerCase())) this.catalog.needsNewVendor = true;
    return vendor;
  }

  private vendorScope(
    place: Place,
    { name, format }: StatementOf<'begin-vendor'>,
  ): Scope | undefined {
    const vendor = this.vendorNamed(name);
    const unknown = `The vendor "${name}" is unknown. Add a VENDOR line for it.`;
    if (format === undefined) {
      if (!vendor) this.fail(place, unknown);
      return vendor && { vendor, numbers: [] };
    }
    const space = EXTENDED_BLOCK.exec(format)?.[1];
    if (vendor && space) {
      const numbers = [BEFORE_EXTENDED_TYPES + Number(space), EXTENDED_VENDOR_SPECIFIC, vendor.id];
      return { vendor: this.catalog.standard, numbers };
    }
    const cause = vendor ? 'Its format must be Extended-Vendor-Specific-1 to 6.' : unknown;
    this.warn(place, `This block is left out. ${cause}`);
    return undefined;
  }

  private tlvScope(place: Place, name: string, above: readonly Candidate[]): Scope | undefined {
    const tlv = above.findLast((one) => one.declaration.name.toLowerCase() === name.toLowerCase());
    if (tlv) return { vendor: tlv.vendor, numbers: tlv.declaration.numbers };
    this.warn(place, `This block is left out: no ATTRIBUTE line above it defines ${name}.`);
    return undefined;
  }

  /** Nothing if the attribute's block or vendor is unknown. */
  private locate(
    place: Place,
    { declaration, vendorName }: StatementOf<'attribute'>,
    scope: Scope | undefined,
  ): Candidate[] {
    const { name } = declaration;
    const outer = scope?.numbers ?? [];
    const numbers = [...outer, ...declaration.numbers];
    const isOwned = vendorName !== undefined && scope?.numbers.length === 0;
    const vendor = isOwned ? this.vendorNamed(vendorName) : scope?.vendor;
    if (vendor) return [{ place, vendor, declaration: { ...declaration, numbers } }];
    this.leftOut.add(name.toLowerCase());
    if (isOwned) {
      const message = `${name} ends in ${vendorName}, which is no known flag or vendor.`;
      if (numbers.length === 1 && !declaration.holds) this.fail(place, message);
      else this.warn(place, message);
    }
    return [];
  }

  private isCarried({ vendor, declaration: { numbers } }: Candidate): boolean {
    const [type = 0] = numbers;
    if (numbers.length > 1) return this.catalog.nestingOf(vendor.id, numbers) !== undefined;
    return type < 256 ** vendor.format.typeOctets && (type !== 0 || vendor.id !== 0);
  }

  private addAttribute(place: Place, candidate: Candidate): void {
    const { vendor, declaration } = candidate;
    const { name, numbers } = declaration;
    if (!this.isCarried(candidate)) {
      const hint = numbers.length > 1 ? ', or what should hold it is not defined as a tlv' : '';
      return this.leaveOut(place, name, `no packet can carry ${numbers.join('.')}${hint}.`);
    }
    const known = this.catalog.named(name);
    if (known === undefined) {
      this.catalog.addAttribute(vendor, declaration);
    } else if (known.oid !== oidOf(vendor.id, numbers)) {
      const taken = `already attribute ${known.oid}. Use another name.`;
      if (rankOf(candidate) === 0) this.fail(place, `${name} is ${taken}`);
      else this.leaveOut(place, name, `it is ${taken}`);
    } else if (!isEncodedAlike(known, declaration)) {
      this.warn(
        place,
        `${name} keeps its earlier type (${known.valueType}) and flags. To use these, give it another name.`,
      );
    }
  }

  private leaveOut(place: Place, name: string, cause: string): void {
    this.leftOut.add(name.toLowerCase());
    this.warn(place, `${name} is left out: ${cause}`);
  }

  private warn(place: Place, message: string): void {
    this.problems.push({ ...place, severity: 'warning', message });
  }

  private fail(place: Place, message: string): void {
    this.problems.push({ ...place, severity: 'error', message });
  }
}
