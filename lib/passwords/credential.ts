import { randomBytes } from 'node:crypto';
import {
  AttributeType,
  carries,
  MICROSOFT,
  MicrosoftType,
  valuesOf,
  type Packet,
} from '../radius/packets/packet.ts';
import { revealPassword } from '../radius/packets/user-password.ts';

// RFC 2865 §5.3 and §5.40
const CHAP_PASSWORD_OCTETS = 17;
const MIN_CHAP_CHALLENGE_OCTETS = 5;
// RFC 2548 §2.3.2: Ident, Flags, Peer-Challenge (16), Reserved (8), Response (24)
const MS_CHAP_CHALLENGE_OCTETS = 16;
const MS_CHAP2_RESPONSE_OCTETS = 50;
const PEER_CHALLENGE_AT = 2;
const NT_RESPONSE_AT = 26;

export interface PapCredential {
  readonly method: 'pap';
  /** User-Password in the clear, with its NUL padding. */
  readonly padded: Buffer;
}

export interface ChapCredential {
  readonly method: 'chap';
  readonly identifier: number;
  readonly challenge: Buffer;
  readonly response: Buffer;
}

export interface MsChapV2Credential {
  readonly method: 'mschapv2';
  readonly identifier: number;
  /** User-Name as it was sent: the response covers it, whatever a script or StripRealms does later. */
  readonly userName: Buffer;
  readonly challenge: Buffer;
  readonly peerChallenge: Buffer;
  readonly response: Buffer;
}

export type Credential = PapCredential | ChapCredential | MsChapV2Credential;

export interface NoCredential {
  readonly reason: 'eap-unsupported' | 'no-password' | 'malformed-password' | 'method-unsupported';
  readonly method: string;
}

export interface ReplyValue {
  /** The attribute's name in the dictionary. */
  readonly name: string;
  /** Its octets on the wire, before any encryption. */
  readonly value: Buffer;
}

interface Method {
  readonly name: string;
  readonly type: number;
  readonly vendor?: number;
  /** Undefined for a malformed value. A method without it is recognized only to be refused. */
  readonly read?: (value: Buffer, packet: Packet, secret: Buffer) => Credential | undefined;
}

const METHODS: readonly Method[] = [
  { name: 'pap', type: AttributeType.UserPassword, read: readPap },
  { name: 'chap', type: AttributeType.ChapPassword, read: readChap },
  { name: 'mschapv2', type: MicrosoftType.Chap2Response, vendor: MICROSOFT, read: readMsChapV2 },
  { name: 'mschapv1', type: MicrosoftType.ChapResponse, vendor: MICROSOFT },
  { name: 'mschapv2-change-password', type: MicrosoftType.Chap2ChangePassword, vendor: MICROSOFT },
  { name: 'arap', type: 70 },
  { name: 'digest', type: 103 },
];

function readPap(value: Buffer, packet: Packet, secret: Buffer): Credential | undefined {
  const padded = revealPassword(value, packet.authenticator, secret);
  return padded && { method: 'pap', padded };
}

function readChap(value: Buffer, packet: Packet): Credential | undefined {
  const [challenge = packet.authenticator, repeated] = valuesOf(
    packet,
    AttributeType.ChapChallenge,
  );
  if (repeated || challenge.length < MIN_CHAP_CHALLENGE_OCTETS) return undefined;
  if (value.length !== CHAP_PASSWORD_OCTETS) return undefined;
  return { method: 'chap', identifier: value.readUInt8(0), challenge, response: value.subarray(1) };
}

function readMsChapV2(value: Buffer, packet: Packet): Credential | undefined {
  const [challenge, repeated] = valuesOf(packet, MicrosoftType.ChapChallenge, MICROSOFT);
  if (repeated || challenge?.length !== MS_CHAP_CHALLENGE_OCTETS) return undefined;
  if (value.length !== MS_CHAP2_RESPONSE_OCTETS) return undefined;
  return {
    method: 'mschapv2',
    identifier: value.readUInt8(0),
    userName: valuesOf(packet, AttributeType.UserName)[0] ?? Buffer.alloc(0),
    challenge,
    peerChallenge: value.subarray(PEER_CHALLENGE_AT, PEER_CHALLENGE_AT + MS_CHAP_CHALLENGE_OCTETS),
    response: value.subarray(NT_RESPONSE_AT),
  };
}

/** The one proof of identity that an Access-Request carries. */
export function readCredential(packet: Packet, secret: Buffer): Credential | NoCredential {
  if (carries(packet, AttributeType.EapMessage))
    return { reason: 'eap-unsupported', method: 'eap' };

  const offered: { method: Method; value: Buffer }[] = [];
  for (const method of METHODS) {
    if (!carries(packet, method.vendor ? AttributeType.VendorSpecific : method.type)) continue;
    for (const value of valuesOf(packet, method.type, method.vendor))
      offered.push({ method, value });
  }
  const [first, second] = offered;
  if (!first) return { reason: 'no-password', method: 'none' };

  const { name, read } = first.method;
  // RFC 2865 §4.1 allows one. With two, a proxy and this server might each go by another.
  if (second) return { reason: 'malformed-password', method: name };
  if (!read) return { reason: 'method-unsupported', method: name };
  return read(first.value, packet, secret) ?? { reason: 'malformed-password', method: name };
}

/** The password up to its first NUL or, if `binary`, without only the trailing ones. May be empty. */
export function papPassword(padded: Buffer, binary: boolean): Buffer {
  if (binary) return padded.subarray(0, padded.findLastIndex((octet) => octet !== 0) + 1);
  const end = padded.indexOf(0);
  return end === -1 ? padded : padded.subarray(0, end);
}

/** What the method adds to an Access-Reject. It is the same for every cause, and so reveals none. */
export function rejectionValues(credential: Credential): ReplyValue[] {
  if (credential.method !== 'mschapv2') return [];
  // RFC 2759 §6: authentication failure, no retry, and a challenge that must be there regardless.
  const challenge = randomBytes(MS_CHAP_CHALLENGE_OCTETS).toString('hex').toUpperCase();
  const text = Buffer.from(`E=691 R=0 C=${challenge} V=3 M=Access Denied`);
  return [
    { name: 'MS-CHAP-Error', value: Buffer.concat([Buffer.of(credential.identifier), text]) },
  ];
}
