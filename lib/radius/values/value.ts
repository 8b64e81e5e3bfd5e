import { isUtf8 } from 'node:buffer';
import type { Definition, ValueCodec, ValueType } from '../dictionary/definition.ts';
import {
  ANY_ADDRESS,
  INTERFACE_ID,
  IPV4_ADDRESS,
  IPV4_PREFIX,
  IPV6_ADDRESS,
  IPV6_PREFIX,
  MAC_ADDRESS,
} from './address-value.ts';
import { DATE } from './date-value.ts';
import { INTEGER } from './integer-value.ts';

const HEX_DIGITS = /^0x[\da-f]*$/i;

export function formatHex(value: Buffer): string {
  return `0x${value.toString('hex')}`;
}

const STRING: ValueCodec = {
  parse: (text) => Buffer.from(text),
  format: (value) => (isUtf8(value) ? value.toString() : formatHex(value)),
  // RFC 2865 §5: an empty value must not be sent.
  accepts: (value) => value.length > 0,
  expected: () => 'text',
};

const OCTETS: ValueCodec = {
  parse(text) {
    if (!HEX_DIGITS.test(text)) return Buffer.from(text);
    return text.length % 2 === 0 ? Buffer.from(text.slice(2), 'hex') : undefined;
  },
  format: formatHex,
  accepts: (value, { exactOctets }) =>
    exactOctets === undefined ? value.length > 0 : value.length === exactOctets,
  expected: ({ exactOctets }) =>
    `${exactOctets ?? 'some'} bytes, as text or as 0x and pairs of hexadecimal digits`,
};

const CODECS: Record<ValueType, ValueCodec> = {
  string: STRING,
  octets: OCTETS,
  byte: INTEGER,
  short: INTEGER,
  integer: INTEGER,
  signed: INTEGER,
  integer64: INTEGER,
  date: DATE,
  ipaddr: IPV4_ADDRESS,
  ipv6addr: IPV6_ADDRESS,
  'combo-ip': ANY_ADDRESS,
  ipv4prefix: IPV4_PREFIX,
  ipv6prefix: IPV6_PREFIX,
  ifid: INTERFACE_ID,
  ether: MAC_ADDRESS,
};

export function codecOf(definition: Definition): ValueCodec {
  return CODECS[definition.valueType];
}

function isBinary(input: Buffer): boolean {
  return !isUtf8(input) || /\p{Cc}/u.test(input.toString().trimEnd());
}

function readValue(definition: Definition, input: string | Buffer): Buffer | undefined {
  const codec = codecOf(definition);
  if (codec === STRING || codec === OCTETS) {
    if (typeof input === 'string') return codec.parse(input, definition);
    return codec === OCTETS && isUtf8(input) ? codec.parse(input.toString(), definition) : input;
  }
  const parsed = codec.parse(input.toString().trim(), definition);
  if (parsed !== undefined || typeof input === 'string') return parsed;
  // Only what cannot be text counts as the value's own octets. Otherwise a mistyped name of four
  // letters would pass for an integer.
  return isBinary(input) ? input : undefined;
}

/** The wire octets for text or for a directory's value. Undefined if it is not of the type. */
export function parseValue(definition: Definition, input: string | Buffer): Buffer | undefined {
  const value = readValue(definition, input);
  return value !== undefined && codecOf(definition).accepts(value, definition) ? value : undefined;
}
