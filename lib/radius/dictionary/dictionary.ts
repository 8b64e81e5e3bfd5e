import { MAX_VALUE_OCTETS } from '../packets/packet.ts';
import { STANDARD_FORMAT, vendorOverhead, type VendorFormat } from '../packets/vendor-attribute.ts';
import { ADDITIONS } from '../tables/additions.ts';
import { CISCO, CISCO_ASA } from '../tables/cisco.ts';
import { MICROSOFT } from '../tables/microsoft.ts';
import { NETWORK_VENDORS } from '../tables/network.ts';
import { ADSL_FORUM, FURTHER_VALUES, STANDARD } from '../tables/standard.ts';
import { MAX_TAG } from '../values/tag.ts';
import { Catalog, MAX_VENDOR_ID } from './catalog.ts';
import { declarationOf, oidOf, type AttributeName, type Definition } from './definition.ts';
import { loadDictionaries, type DictionaryProblem } from './dictionary-loader.ts';
import { packageDictionaries } from './package-dictionaries.ts';

export type { AttributeName, Definition };

const TAGGED_NAME = /^([^:]+):(\d{1,2})$/;
const NUMBERED_NAME = /^attr-(?:26\.([1-9]\d{0,9})\.)?(\d{1,10}(?:\.\d{1,10}){0,12})$/i;

export class Dictionary {
  constructor(
    private readonly catalog: Catalog,
    /** What is wrong or unsupported in the files that it was built from. */
    readonly problems: readonly DictionaryProblem[],
  ) {}

  /** Takes a name in any case, a tag as in `Tunnel-Type:1`, and numbers as in `Attr-26.9.1`. */
  find(name: string): AttributeName | undefined {
    const definition = this.catalog.named(name) ?? this.findNumbered(name);
    return definition === undefined ? this.findTagged(name) : { definition, tag: 0 };
  }

  /** For names that are built in. */
  require(name: string): AttributeName {
    const found = this.find(name);
    if (found === undefined) throw new Error(`The dictionary has no attribute ${name}.`);
    return found;
  }

  names(): string[] {
    return this.catalog.names();
  }

  /** Whether the code that reads only revisions of format 1 would refuse the files. */
  get hasNewSyntax(): boolean {
    return this.catalog.needsNewVendor;
  }

  /** Whether that code lacks this name, or cannot spread this value over several attributes. */
  isNew(name: string, value = ''): boolean {
    const definition = this.find(name)?.definition;
    if (definition?.concatenation === undefined) return definition?.isNew ?? false;
    const isHex = definition.valueType === 'octets' && /^0x[\da-f]*$/i.test(value);
    const length = isHex ? value.length / 2 - 1 : Buffer.byteLength(value);
    const framing = definition.vendor === 0 ? 0 : vendorOverhead(definition.format);
    return length > MAX_VALUE_OCTETS - framing;
  }

  /** Whether a word of this text, such as a script, is such a name. */
  mentionsNew(text: string): boolean {
    return (text.match(/[\w./+-]+/g) ?? []).some((word) => this.isNew(word));
  }

  numbered(vendor: number, numbers: readonly number[]): Definition | undefined {
    return this.catalog.numbered(vendor, numbers);
  }

  formatOf(vendor: number): VendorFormat {
    return this.catalog.vendorNumbered(vendor)?.format ?? STANDARD_FORMAT;
  }

  /** Whether a secret attribute could lie inside what has these numbers. */
  hasSecrets(vendor: number, numbers: readonly number[] = []): boolean {
    const prefix = `${oidOf(vendor, numbers)}.`;
    return this.catalog.secrets.some((oid) => oid.startsWith(prefix));
  }

  /** An attribute as plain octets, named by its numbers. */
  uninterpreted(vendor: number, numbers: readonly number[]): Definition {
    const oid = oidOf(vendor, numbers);
    const known = this.numbered(vendor, numbers);
    return {
      name: `Attr-${oid}`,
      oid,
      vendor,
      type: numbers[0] ?? 0,
      nesting: this.catalog.nestingOf(vendor, numbers),
      holds: undefined,
      valueType: 'octets',
      format: this.formatOf(vendor),
      tagged: false,
      encryption: 'none',
      secret: known !== undefined && known.secret && known.holds === undefined,
      onceOnly: known?.onceOnly ?? false,
      concatenation: undefined,
      exactOctets: undefined,
      values: undefined,
      isNew: numbers.length > 1,
    };
  }

  private findTagged(name: string): AttributeName | undefined {
    const [, untagged = '', digits] = TAGGED_NAME.exec(name) ?? [];
    const definition = this.catalog.named(untagged);
    const tag = Number(digits);
    return definition?.tagged && tag <= MAX_TAG ? { definition, tag } : undefined;
  }

  private findNumbered(name: string): Definition | undefined {
    const [, owner = '0', dotted] = NUMBERED_NAME.exec(name) ?? [];
    if (dotted === undefined) return undefined;
    const vendor = Number(owner);
    const numbers = dotted.split('.').map(Number);
    const definition = this.uninterpreted(vendor, numbers);
    if (numbers.length > 1) return definition.nesting && definition;
    const fits = vendor <= MAX_VENDOR_ID && definition.type < 256 ** definition.format.typeOctets;
    return fits ? definition : undefined;
  }
}

/** The attributes whose names and numbers no dictionary file can take. */
function fixedCatalog(): Catalog {
  const catalog = new Catalog();
  for (const row of STANDARD) catalog.addAttribute(catalog.standard, declarationOf(row));
  for (const { name, id, rows } of [ADSL_FORUM, CISCO, CISCO_ASA, MICROSOFT, ...NETWORK_VENDORS]) {
    const vendor = catalog.addVendor(name, id, STANDARD_FORMAT);
    for (const row of rows) catalog.addAttribute(vendor, declarationOf(row));
  }
  // The tables come first, so where they correct the package, its line is the one left out.
  loadDictionaries(catalog, packageDictionaries());
  for (const [attribute, name, number] of FURTHER_VALUES) {
    catalog.named(attribute)?.values?.add(name, BigInt(number));
  }
  return catalog;
}

let builtIn: Dictionary | undefined;

/** The built-in attributes, and those of further files. */
export function buildDictionary(sources: readonly string[]): Dictionary {
  if (sources.length === 0 && builtIn) return builtIn;
  const catalog = fixedCatalog();
  const dictionary = new Dictionary(catalog, loadDictionaries(catalog, sources, ADDITIONS));
  if (sources.length === 0) builtIn = dictionary;
  return dictionary;
}
