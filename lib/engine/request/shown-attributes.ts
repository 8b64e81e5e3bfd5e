import type { NamedText } from '../../invocation/trial.ts';
import { formatName, formatValue, type Attribute } from '../../radius/attribute.ts';
import { decodeAttributes } from '../../radius/packets/decode.ts';
import type { Dictionary } from '../../radius/dictionary/dictionary.ts';
import type { Packet } from '../../radius/packets/packet.ts';

const HIDDEN = '<hidden>';
/** Vendors' name=value attributes carry secrets too, as in `vpdn:l2tp-tunnel-password=...`. */
const SECRET_PAIR = /^([^=]*(?:passw|secret|key|psk)[^=]*=).+$/is;

/** An attribute as a log or a terminal may show it. */
export function shown(attribute: Attribute): NamedText {
  const value = attribute.definition.secret
    ? HIDDEN
    : formatValue(attribute).replace(SECRET_PAIR, `$1${HIDDEN}`);
  return { name: formatName(attribute), value };
}

export function shownIn(packet: Packet, dictionary: Dictionary): NamedText[] {
  return decodeAttributes(packet, dictionary).map(shown);
}

export function describePacket(kind: string, octets: Buffer, attributes: NamedText[]): string {
  const identifier = `identifier = ${octets.readUInt8(1)}`;
  const authenticator = `authenticator = ${octets.toString('hex', 4, 20)}`;
  const pairs = attributes.map(({ name, value }) => `${name} = ${value}`);
  return `${kind}: ${[identifier, `length = ${octets.length}`, authenticator, ...pairs].join(', ')}`;
}
