import type { AttributeName } from './dictionary/definition.ts';
import { clearCapacity } from './packets/encryption.ts';
import { roomFor } from './packets/framing.ts';
import { MAX_VALUE_OCTETS } from './packets/packet.ts';
import { hasTagOctet } from './values/tag.ts';
import { codecOf, formatHex, parseValue } from './values/value.ts';

export interface Attribute extends AttributeName {
  /** As on the wire, but in the clear and without the tag. A tagged integer has all four octets. */
  readonly value: Buffer;
}

export interface ValueFault {
  /** Names the attribute and what it takes. It never repeats the value. */
  readonly fault: string;
}

function capacityOctets({ definition, tag }: AttributeName, value: Buffer): number {
  const room = roomFor(definition) - (hasTagOctet(definition, tag, value) ? 1 : 0);
  if (definition.encryption === 'none') return room;
  return clearCapacity(definition.encryption, Math.min(room, MAX_VALUE_OCTETS));
}

/** Reads text, or the octets of an LDAP value, as the attribute's type. */
export function makeAttribute(name: AttributeName, input: string | Buffer): Attribute | ValueFault {
  const { definition, tag } = name;
  if (input.length === 0) return { fault: `${definition.name} cannot be empty` };
  const value = parseValue(definition, input);
  if (value === undefined) {
    return { fault: `${definition.name} takes ${codecOf(definition).expected(definition)}` };
  }
  const capacity = capacityOctets(name, value);
  if (value.length > capacity) {
    return { fault: `${definition.name} takes at most ${capacity} bytes` };
  }
  return { definition, tag, value };
}

export function formatName({ definition, tag }: AttributeName): string {
  return tag === 0 ? definition.name : `${definition.name}:${tag}`;
}

/** `makeAttribute` reads it back, except for a string that is not UTF-8, which is shown as 0x…. */
export function formatValue({ definition, value }: Attribute): string {
  const codec = codecOf(definition);
  return codec.accepts(value, definition) ? codec.format(value, definition) : formatHex(value);
}

/**
 * Equal for two attributes that a device takes as the same one, under whatever name. No tag and
 * tag 1 are both in use for the first tunnel, and a switch that gets a VLAN under each picks either.
 */
export function slotOf({ definition, tag }: AttributeName): string {
  return `${definition.oid}:${Math.max(tag, 1)}`;
}

/** By number, since an attribute can have several names. A wanted tag of 0 matches any tag. */
export function sameName(wanted: AttributeName, seen: AttributeName): boolean {
  return (
    wanted.definition.oid === seen.definition.oid && (wanted.tag === 0 || wanted.tag === seen.tag)
  );
}

export function sameValue(wanted: Attribute, seen: Attribute): boolean {
  if (!sameName(wanted, seen)) return false;
  if (wanted.value.equals(seen.value)) return true;
  // A prefix is the one type with several encodings of a value.
  const { valueType } = wanted.definition;
  const isPrefix = valueType === 'ipv6prefix' || valueType === 'ipv4prefix';
  return isPrefix && formatValue(wanted) === formatValue({ ...wanted, value: seen.value });
}
