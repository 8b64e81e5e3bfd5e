// Outgoing packets. The radius package lays them out from finished octets only: left to itself it
// corrupts what follows a tagged value, sends keys in the clear and cuts a long packet silently.
import radius from 'radius';
import type { Attribute } from '../attribute.ts';
import { hmacMd5, MD5_OCTETS } from './md5.ts';
import { Encryptor } from './encryption.ts';
import {
  ATTRIBUTE_HEADER_OCTETS,
  AttributeType,
  HEADER_OCTETS,
  MAX_PACKET_OCTETS,
  MAX_VALUE_OCTETS,
} from './packet.ts';
import { addTag } from '../values/tag.ts';
import { frame, isFramed, wrap, type WireAttribute } from './framing.ts';

export type { WireAttribute };

interface Header {
  readonly code: number;
  readonly identifier: number;
  /** The Request Authenticator, also in a reply. */
  readonly authenticator: Buffer;
}

const BLANK_SIGNATURE: WireAttribute = [
  AttributeType.MessageAuthenticator,
  Buffer.alloc(MD5_OCTETS),
];

/** Stands for what cannot be framed: no packet has room for it. */
const TOO_LONG: WireAttribute = [0, Buffer.alloc(MAX_VALUE_OCTETS + 1)];

/** Encrypts, tags and wraps each attribute as its definition says. */
export function toWire(
  attributes: readonly Attribute[],
  authenticator: Buffer,
  secret: Buffer,
): WireAttribute[] {
  const encryptor = new Encryptor(authenticator, secret);
  const pieces = attributes.map(({ definition, tag, value }) => ({
    definition,
    value: addTag(definition, tag, encryptor.encrypt(definition.encryption, value)),
  }));
  if (pieces.some(({ definition }) => isFramed(definition))) return frame(pieces) ?? [TOO_LONG];
  return pieces.map(({ definition, value }) => wrap(definition, value));
}

function fitsInPacket(attributes: readonly WireAttribute[]): boolean {
  let length = HEADER_OCTETS;
  for (const [, value] of attributes) {
    if (value.length > MAX_VALUE_OCTETS) return false;
    length += ATTRIBUTE_HEADER_OCTETS + value.length;
  }
  return length <= MAX_PACKET_OCTETS;
}

/** Undefined if the attributes do not fit. */
export function layOut(header: Header, attributes: readonly WireAttribute[]): Buffer | undefined {
  if (!fitsInPacket(attributes)) return undefined;
  // Under this code the package signs nothing and keeps the authenticator that it is given.
  const options = {
    code: 'Access-Request',
    identifier: header.identifier,
    authenticator: header.authenticator,
    attributes,
    secret: '',
    add_message_authenticator: false,
  };
  // Its result is a view of 4096 octets, which a bundle uses again for the next packet.
  const packet = Buffer.from(radius.encode(options));
  packet.writeUInt8(header.code, 0);
  return packet;
}

/** With Message-Authenticator first, so that nothing a forger chose precedes it (CVE-2024-3596). */
export function layOutSigned(
  header: Header,
  attributes: readonly WireAttribute[],
  secret: Buffer,
): Buffer | undefined {
  const packet = layOut(header, [BLANK_SIGNATURE, ...attributes]);
  packet?.set(hmacMd5(secret, packet), HEADER_OCTETS + ATTRIBUTE_HEADER_OCTETS);
  return packet;
}
