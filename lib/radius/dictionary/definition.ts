import type { VendorFormat } from '../packets/vendor-attribute.ts';

/** The types of RFC 8044, and those that vendors add, under their names in dictionary files. */
export const VALUE_TYPES = [
  'string',
  'octets',
  'byte',
  'short',
  'integer',
  'signed',
  'integer64',
  'date',
  'ipaddr',
  'ipv6addr',
  'combo-ip',
  'ipv4prefix',
  'ipv6prefix',
  'ifid',
  'ether',
] as const;

export type ValueType = (typeof VALUE_TYPES)[number];

/** The types that hold other attributes (RFC 6929 §2). */
const CONTAINERS = ['tlv', 'extended', 'long-extended', 'evs'] as const;

export type Container = (typeof CONTAINERS)[number];

/** A device joins all the values of such an attribute, and may then split them at each NUL. */
export type Concatenation = 'plain' | 'separated';

/** `encrypt=1`, `2` and `3` in a dictionary file. */
export type Encryption = 'none' | 'password' | 'salted' | 'ascend';

/** Names for an integer attribute's values. A number is shown under the first name that it got. */
export class NamedValues {
  private readonly numbers = new Map<string, bigint>();
  private readonly namesByNumber = new Map<bigint, string>();

  add(name: string, number: bigint): void {
    this.numbers.set(name.toLowerCase(), number);
    if (!this.namesByNumber.has(number)) this.namesByNumber.set(number, name);
  }

  numberOf(name: string): bigint | undefined {
    return this.numbers.get(name.toLowerCase());
  }

  nameOf(number: bigint): string | undefined {
    return this.namesByNumber.get(number);
  }

  names(): string[] {
    return [...this.namesByNumber.values()];
  }
}

export interface Nesting {
  readonly parent: Definition;
  /** The octets that name the attribute inside its parent. */
  readonly label: Buffer;
}

export interface Definition {
  readonly name: string;
  /** All its numbers, which are the same under every name: 27, 26.9.1 or 241.5.2. */
  readonly oid: string;
  /** Of the outermost attribute, like `type`. 0 for a standard one. */
  readonly vendor: number;
  readonly type: number;
  readonly nesting: Nesting | undefined;
  readonly holds: Container | undefined;
  readonly concatenation: Concatenation | undefined;
  /** Revisions of format 1 cannot name it. */
  readonly isNew: boolean;
  readonly valueType: ValueType;
  readonly format: VendorFormat;
  readonly tagged: boolean;
  readonly encryption: Encryption;
  /** Its values must be kept out of logs and messages. */
  readonly secret: boolean;
  /** A device takes it once in an Access-Accept; a tunnel attribute once for each tag. */
  readonly onceOnly: boolean;
  /** The one length that values have, from `octets[16]`. */
  readonly exactOctets: number | undefined;
  /** Only the integer types have them. */
  readonly values: NamedValues | undefined;
}

export interface AttributeName {
  readonly definition: Definition;
  /** 0 for none. */
  readonly tag: number;
}

export function oidOf(vendor: number, numbers: readonly number[]): string {
  if (vendor === 0 && numbers.length === 1) return String(numbers[0]);
  return (vendor === 0 ? numbers : [26, vendor, ...numbers]).join('.');
}

interface Details {
  readonly values?: Readonly<Record<string, number>>;
  readonly encryption?: Encryption;
  readonly secret?: boolean;
  readonly exactOctets?: number;
}

/** What a dictionary file or a built-in table says of an attribute. */
export interface Declaration extends Details {
  readonly name: string;
  /** Under its vendor, the outermost first. */
  readonly numbers: readonly number[];
  readonly valueType: ValueType;
  readonly holds?: Container;
  readonly tagged?: boolean;
  readonly concatenation?: Concatenation;
  readonly isNew?: boolean;
}

export type Row = readonly [
  numbers: number | readonly number[],
  name: string,
  type: ValueType | Container,
  details?: Details,
];

export interface VendorTable {
  readonly name: string;
  /** The IANA enterprise number. */
  readonly id: number;
  readonly rows: readonly Row[];
}

export function isContainer(type: string): type is Container {
  return CONTAINERS.some((container) => container === type);
}

export function declarationOf([number, name, type, details]: Row, isNew = false): Declaration {
  const numbers = typeof number === 'number' ? [number] : number;
  if (isContainer(type)) return { name, numbers, isNew, valueType: 'octets', holds: type };
  return { name, numbers, isNew, valueType: type, ...details };
}

/** How the values of one type are written as text and as octets. */
export interface ValueCodec {
  /** Undefined if the text is no value of this type. */
  parse(text: string, definition: Definition): Buffer | undefined;
  /** Takes only octets that `accepts` has passed. */
  format(value: Buffer, definition: Definition): string;
  accepts(value: Buffer, definition: Definition): boolean;
  /** What `parse` takes, to follow "expected". */
  expected(definition: Definition): string;
}
