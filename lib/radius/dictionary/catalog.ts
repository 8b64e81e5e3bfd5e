import { STANDARD_FORMAT, type VendorFormat } from '../packets/vendor-attribute.ts';
import { ONCE_ONLY } from '../tables/once-only.ts';
import { CONCATENATED } from '../tables/standard.ts';
import {
  NamedValues,
  oidOf,
  type Declaration,
  type Definition,
  type Nesting,
  type ValueType,
} from './definition.ts';

/** A vendor and its attributes by number. The standard attributes are those of vendor 0. */
export interface Vendor {
  readonly id: number;
  readonly format: VendorFormat;
  readonly attributes: Map<number, Definition>;
}

const INTEGER_TYPES: readonly ValueType[] = ['byte', 'short', 'integer', 'signed', 'integer64'];
const MAX_MEMBER_TYPE = 255;
export const MAX_VENDOR_ID = 0xffffffff;

// Dictionary files seldom mark what is secret, so the name counts too.
const SECRET_NAME =
  /passw|passphrase|secret|credential|psk$|keys?$|chap(?!-error|-domain)|^eap-message$|^arap-(challenge|security)|^digest-(response|ha1|aka)|token$/i;

function looksSecret({ name, valueType }: Declaration): boolean {
  return (valueType === 'string' || valueType === 'octets') && SECRET_NAME.test(name);
}

/** Definitions by name and by number, while a dictionary is being put together. */
export class Catalog {
  readonly standard: Vendor = { id: 0, format: STANDARD_FORMAT, attributes: new Map() };
  /** Whether a file counts on a vendor that revisions of format 1 cannot name. */
  needsNewVendor = false;
  /** The OIDs of the secret attributes. */
  readonly secrets: string[] = [];
  private readonly vendorsById = new Map([[0, this.standard]]);
  private readonly vendorsByName = new Map<string, Vendor>();
  private readonly definitions = new Map<string, Definition>();
  private readonly membersByOid = new Map<string, Definition>();
  private readonly containersByOid = new Map<string, Definition>();

  vendorNumbered(id: number): Vendor | undefined {
    return this.vendorsById.get(id);
  }

  vendorNamed(name: string): Vendor | undefined {
    return this.vendorsByName.get(name.toLowerCase());
  }

  named(name: string): Definition | undefined {
    return this.definitions.get(name.toLowerCase());
  }

  numbered(vendor: number, numbers: readonly number[]): Definition | undefined {
    if (numbers.length > 1) return this.membersByOid.get(oidOf(vendor, numbers));
    return this.vendorNumbered(vendor)?.attributes.get(numbers[0] ?? 0);
  }

  names(): string[] {
    return Array.from(this.definitions.values(), ({ name }) => name);
  }

  /** Undefined if no known attribute can hold one with these numbers. */
  nestingOf(vendor: number, numbers: readonly number[]): Nesting | undefined {
    const type = numbers.at(-1) ?? 0;
    if (numbers.length < 2 || type > MAX_MEMBER_TYPE) return undefined;
    const parent = this.containersByOid.get(oidOf(vendor, numbers.slice(0, -1)));
    if (parent) return parent.holds === 'evs' ? undefined : { parent, label: Buffer.of(type) };
    // RFC 6929 §2.4: an extended vendor attribute is labelled with its vendor and its type.
    const evs = this.containersByOid.get(oidOf(vendor, numbers.slice(0, -2)));
    const owner = numbers.at(-2) ?? 0;
    if (evs?.holds !== 'evs' || owner > MAX_VENDOR_ID) return undefined;
    const label = Buffer.of(0, 0, 0, 0, type);
    label.writeUInt32BE(owner);
    return { parent: evs, label };
  }

  addVendor(name: string, id: number, format: VendorFormat): Vendor {
    const vendor = this.vendorsById.get(id) ?? { id, format, attributes: new Map() };
    this.vendorsById.set(id, vendor);
    if (!this.vendorNamed(name)) this.vendorsByName.set(name.toLowerCase(), vendor);
    return vendor;
  }

  /** A number may have several names. Packets are read under the first. */
  addAttribute(vendor: Vendor, declaration: Declaration): void {
    const { name, numbers, valueType, holds, tagged = false, encryption = 'none' } = declaration;
    const oid = oidOf(vendor.id, numbers);
    const first = this.numbered(vendor.id, numbers);
    const nesting = this.nestingOf(vendor.id, numbers);
    const isNew = declaration.isNew === true || holds !== undefined || nesting !== undefined;
    const marked = declaration.secret === true || encryption !== 'none';
    // A new name must not bring named values to a user's attribute, which would read differently.
    const isAlias = first?.valueType === valueType && first.isNew === isNew;
    const ownValues = INTEGER_TYPES.includes(valueType) ? new NamedValues() : undefined;
    const definition: Definition = {
      name,
      oid,
      vendor: vendor.id,
      type: numbers[0] ?? 0,
      nesting,
      holds,
      valueType,
      format: vendor.format,
      tagged,
      encryption,
      secret: marked || first?.secret === true || looksSecret(declaration),
      onceOnly: first?.onceOnly === true || ONCE_ONLY.has(name.toLowerCase()),
      concatenation: isNew ? undefined : (CONCATENATED.get(oid) ?? declaration.concatenation),
      exactOctets: declaration.exactOctets,
      values: isAlias ? first.values : ownValues,
      isNew,
    };
    for (const [valueName, number] of Object.entries(declaration.values ?? {})) {
      definition.values?.add(valueName, BigInt(number));
    }
    this.definitions.set(name.toLowerCase(), definition);
    if (definition.secret) this.secrets.push(oid);
    if (holds && !this.containersByOid.has(oid)) this.containersByOid.set(oid, definition);
    if (first !== undefined) return;
    if (nesting) this.membersByOid.set(oid, definition);
    else vendor.attributes.set(definition.type, definition);
  }
}
