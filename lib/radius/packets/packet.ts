import { splitVendorAttribute, STANDARD_FORMAT, vendorOf } from './vendor-attribute.ts';

export const Code = {
  AccessRequest: 1,
  AccessAccept: 2,
  AccessReject: 3,
  AccountingRequest: 4,
  AccountingResponse: 5,
  AccessChallenge: 11,
  StatusServer: 12,
} as const;

/** The attributes that the protocol itself acts on. All others are dictionary data. */
export const AttributeType = {
  UserName: 1,
  UserPassword: 2,
  ChapPassword: 3,
  FramedMtu: 12,
  ReplyMessage: 18,
  State: 24,
  VendorSpecific: 26,
  ProxyState: 33,
  ChapChallenge: 60,
  EapMessage: 79,
  MessageAuthenticator: 80,
  EapKeyName: 102,
} as const;

// RFC 2548.
export const MICROSOFT = 311;
export const MicrosoftType = {
  ChapResponse: 1,
  ChapChallenge: 11,
  ChapMppeKeys: 12,
  SendKey: 16,
  RecvKey: 17,
  Chap2Response: 25,
  Chap2Success: 26,
  Chap2ChangePassword: 27,
} as const;

// RFC 2865 §3 and §5.
export const AUTHENTICATOR_OFFSET = 4;
export const AUTHENTICATOR_OCTETS = 16;
export const HEADER_OCTETS = 20;
export const MAX_PACKET_OCTETS = 4096;
export const ATTRIBUTE_HEADER_OCTETS = 2;
export const MAX_VALUE_OCTETS = 253;

/** RFC 6614 §2.3. */
export const RADSEC_SECRET = Buffer.from('radsec');

export interface RawAttribute {
  readonly type: number;
  readonly value: Buffer;
}

export interface Packet {
  readonly code: number;
  readonly identifier: number;
  readonly authenticator: Buffer;
  readonly attributes: readonly RawAttribute[];
  /** The whole packet, cut to its Length field. The other fields are views of it. */
  readonly octets: Buffer;
}

export type RefusalReason =
  | 'malformed'
  | 'unexpected-code'
  | 'bad-signature'
  | 'missing-message-authenticator'
  | 'unsigned-proxy-state';

/** Why a packet gets no reply. */
export interface Refusal {
  readonly reason: RefusalReason;
  /** The cause, and what to change. */
  readonly message: string;
}

export function malformed(cause: string): Refusal {
  return {
    reason: 'malformed',
    message: `Not a well-formed RADIUS packet: ${cause}. Check what the sender sends to this port, and that nothing on the way cuts packets.`,
  };
}

/** Checks the framing, and nothing else. Never throws. */
export function parsePacket(datagram: Buffer): Packet | Refusal {
  if (datagram.length < HEADER_OCTETS) {
    return malformed(`it has ${datagram.length} bytes, and a header takes ${HEADER_OCTETS}`);
  }
  const length = datagram.readUInt16BE(2);
  if (length < HEADER_OCTETS || length > MAX_PACKET_OCTETS) {
    return malformed(`its Length, ${length}, is outside ${HEADER_OCTETS} to ${MAX_PACKET_OCTETS}`);
  }
  if (length > datagram.length) {
    return malformed(`its Length is ${length}, but only ${datagram.length} bytes arrived`);
  }
  // RFC 2865 §3: octets past Length are padding.
  const octets = length === datagram.length ? datagram : datagram.subarray(0, length);
  const attributes = splitAttributes(octets);
  if (!Array.isArray(attributes)) return attributes;
  return {
    code: octets.readUInt8(0),
    identifier: octets.readUInt8(1),
    authenticator: octets.subarray(AUTHENTICATOR_OFFSET, HEADER_OCTETS),
    attributes,
    octets,
  };
}

function splitAttributes(octets: Buffer): RawAttribute[] | Refusal {
  const attributes: RawAttribute[] = [];
  let offset = HEADER_OCTETS;
  while (offset < octets.length) {
    const type = octets.readUInt8(offset);
    const length = octets[offset + 1] ?? 0;
    const end = offset + length;
    if (length < ATTRIBUTE_HEADER_OCTETS || end > octets.length) {
      return malformed(`attribute ${type} at byte ${offset} has an impossible length`);
    }
    attributes.push({ type, value: octets.subarray(offset + ATTRIBUTE_HEADER_OCTETS, end) });
    offset = end;
  }
  return attributes;
}

/** The raw values of one attribute, in order. A vendor must use the layout of RFC 2865 §5.26. */
export function valuesOf(packet: Packet, type: number, vendor = 0): Buffer[] {
  const candidates = vendor === 0 ? packet.attributes : attributesOfVendor(packet, vendor);
  const values: Buffer[] = [];
  for (const attribute of candidates) {
    if (attribute.type === type) values.push(attribute.value);
  }
  return values;
}

export function carries(packet: Packet, type: number): boolean {
  return packet.attributes.some((attribute) => attribute.type === type);
}

function attributesOfVendor(packet: Packet, vendor: number): RawAttribute[] {
  return valuesOf(packet, AttributeType.VendorSpecific)
    .filter((value) => vendorOf(value) === vendor)
    .flatMap((value) => splitVendorAttribute(value, STANDARD_FORMAT) ?? []);
}
