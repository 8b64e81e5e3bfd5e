// The RADIUS packets of a conversation: RFC 3579 toward the access point, and an ordinary login
// toward the function.
import { randomBytes } from 'node:crypto';
import type { Keys } from '../../eap/converse.ts';
import { badEap, Failure } from '../../eap/failure.ts';
import type { Credential, Decision, InnerLogin } from '../../eap/login.ts';
import { EapCode, encodeEnding } from '../../eap/message.ts';
import type { Attribute } from '../../radius/attribute.ts';
import { buildDictionary, type Dictionary } from '../../radius/dictionary/dictionary.ts';
import { decodeWithSecrets } from '../../radius/packets/decode.ts';
import { decrypt } from '../../radius/packets/encryption.ts';
import { layOutSigned, toWire, type WireAttribute } from '../../radius/packets/layout.ts';
import {
  AttributeType,
  AUTHENTICATOR_OCTETS,
  AUTHENTICATOR_OFFSET,
  carries,
  Code,
  HEADER_OCTETS,
  MAX_VALUE_OCTETS,
  MICROSOFT,
  MicrosoftType,
  type Packet,
  parsePacket,
  type RawAttribute,
  valuesOf,
} from '../../radius/packets/packet.ts';
import { signReply } from '../../radius/packets/reply.ts';
import { hidePassword, MAX_PASSWORD_OCTETS } from '../../radius/packets/user-password.ts';
import {
  STANDARD_FORMAT,
  vendorOf,
  wrapVendorAttribute,
} from '../../radius/packets/vendor-attribute.ts';
import type { EapRequest } from '../eap-seam.ts';

const MAX_MESSAGE_BYTES = 1024;
/** RFC 2865 §5.12. */
const MIN_MTU_BYTES = 64;
/** RFC 3579 §2.4: on 802.11 and Ethernet the MTU includes it. */
const EAPOL_HEADER_BYTES = 4;
const MPPE_KEY_BYTES = 32;

/** What names, proves or carries a login. It never passes from one side to the other. */
const OF_THE_LOGIN: ReadonlySet<number> = new Set([
  AttributeType.UserName,
  AttributeType.UserPassword,
  AttributeType.ChapPassword,
  AttributeType.ChapChallenge,
  // RFC 3579 §2.6.5 forbids it beside EAP.
  AttributeType.ReplyMessage,
  AttributeType.State,
  AttributeType.ProxyState,
  AttributeType.EapMessage,
  AttributeType.MessageAuthenticator,
  AttributeType.EapKeyName,
]);
/** The same among Microsoft's: those of MS-CHAP and MPPE (RFC 2548 §2.1 to §2.4). */
const OF_MS_CHAP: ReadonlySet<number> = new Set([1, 2, 3, 4, 6, 7, 8, 11, 12, 16, 17, 25, 26, 27]);

function isOfTheLogin({ type, value }: RawAttribute): boolean {
  if (type !== AttributeType.VendorSpecific) return OF_THE_LOGIN.has(type);
  return vendorOf(value) === MICROSOFT && OF_MS_CHAP.has(value[4] ?? 0);
}

export function eapMessageOf(packet: Packet): Buffer {
  return Buffer.concat(valuesOf(packet, AttributeType.EapMessage));
}

export function maxMessageBytesOf(packet: Packet): number {
  const [mtu] = valuesOf(packet, AttributeType.FramedMtu);
  if (mtu?.length !== 4) return MAX_MESSAGE_BYTES;
  const room = Math.max(mtu.readUInt32BE(0), MIN_MTU_BYTES) - EAPOL_HEADER_BYTES;
  return Math.min(room, MAX_MESSAGE_BYTES);
}

function microsoft(type: number, value: Buffer): WireAttribute {
  const name = { vendor: MICROSOFT, type, format: STANDARD_FORMAT };
  return [AttributeType.VendorSpecific, wrapVendorAttribute(name, value)];
}

function carry(credential: Credential, authenticator: Buffer, secret: Buffer): WireAttribute[] {
  switch (credential.kind) {
    case 'certificate':
      return [];
    case 'mschapv2':
      return [
        microsoft(MicrosoftType.ChapChallenge, credential.challenge),
        microsoft(MicrosoftType.Chap2Response, credential.response),
      ];
    case 'password':
      if (credential.password.length > MAX_PASSWORD_OCTETS) {
        throw badEap(`a password of more than ${MAX_PASSWORD_OCTETS} bytes`);
      }
      return [
        [AttributeType.UserPassword, hidePassword(credential.password, authenticator, secret)],
      ];
  }
}

/** The access point's attributes, with the name and the credential from inside. */
export function innerRequest({ packet, secret }: EapRequest, login: InnerLogin): Buffer {
  const authenticator = randomBytes(AUTHENTICATOR_OCTETS);
  const wire = carry(login.credential, authenticator, secret);
  if (login.user.length > 0) wire.unshift([AttributeType.UserName, login.user]);
  if (login.state !== undefined) wire.push([AttributeType.State, login.state]);
  for (const attribute of packet.attributes) {
    if (!isOfTheLogin(attribute)) wire.push([attribute.type, attribute.value]);
  }
  const header = { code: Code.AccessRequest, identifier: packet.identifier, authenticator };
  const request = layOutSigned(header, wire, secret);
  if (request === undefined) throw badEap('a name that is too long for a RADIUS packet');
  return request;
}

/** What the function's accept grants, free of the request that it answered. */
export interface Grant {
  readonly user: Buffer;
  readonly plain: readonly WireAttribute[];
  /** In the clear. On the wire they are encrypted for the one request that a reply answers. */
  readonly hidden: readonly Attribute[];
}

export interface InnerExchange {
  readonly login: InnerLogin;
  readonly request: Buffer;
  readonly reply: Buffer;
  readonly secret: Buffer;
}

function readAccept(
  accept: Packet,
  { login, request, secret }: InnerExchange,
  dictionary: Dictionary,
): { decision: Decision; grant: Grant } {
  const authenticator = request.subarray(AUTHENTICATOR_OFFSET, HEADER_OCTETS);
  const reveal = (attribute: Attribute): Attribute => ({
    ...attribute,
    value: decrypt(attribute.definition.encryption, attribute.value, authenticator, secret),
  });
  const plain: WireAttribute[] = [];
  const hidden: Attribute[] = [];
  for (const raw of accept.attributes) {
    if (isOfTheLogin(raw)) continue;
    const decoded = decodeWithSecrets([raw], dictionary);
    const isEncrypted = decoded.some((it) => it.definition.encryption !== 'none');
    if (isEncrypted) hidden.push(...decoded.map(reveal));
    else plain.push([raw.type, raw.value]);
  }

  const [success] = valuesOf(accept, MicrosoftType.Chap2Success, MICROSOFT);
  const keys = [MicrosoftType.RecvKey, MicrosoftType.SendKey]
    .flatMap((type) => valuesOf(accept, type, MICROSOFT).slice(0, 1))
    .map((key) => decrypt('salted', key, authenticator, secret));
  const proof = success && { success, keys: Buffer.concat(keys) };
  const grant = { user: login.user, plain, hidden };
  return { decision: { result: 'accept', proof }, grant };
}

export function readInnerReply(
  inner: InnerExchange,
  dictionary: Dictionary,
): { decision: Decision; grant?: Grant } {
  const reply = parsePacket(inner.reply);
  if ('reason' in reply) throw new Failure('internal-error', "The function's reply is ill-formed.");
  if (reply.code === Code.AccessAccept) return readAccept(reply, inner, dictionary);
  const [state] = valuesOf(reply, AttributeType.State);
  if (reply.code !== Code.AccessChallenge || !state) return { decision: { result: 'reject' } };
  const text = Buffer.concat(valuesOf(reply, AttributeType.ReplyMessage));
  const prompt = text.length > 0 ? text : Buffer.from('Code: ');
  return { decision: { result: 'challenge', prompt, state } };
}

function eapAttributes(message: Buffer): WireAttribute[] {
  const attributes: WireAttribute[] = [];
  for (let at = 0; at < message.length; at += MAX_VALUE_OCTETS) {
    attributes.push([AttributeType.EapMessage, message.subarray(at, at + MAX_VALUE_OCTETS)]);
  }
  return attributes;
}

function fitting(reply: Buffer | undefined): Buffer {
  if (reply !== undefined) return reply;
  throw new Failure('reply-too-long', 'With what EAP adds, the reply is longer than 4096 bytes.');
}

export function challengeTo(request: EapRequest, message: Buffer, state: Buffer): Buffer {
  const wire: WireAttribute[] = [...eapAttributes(message), [AttributeType.State, state]];
  return fitting(signReply(request.packet, Code.AccessChallenge, wire, request.secret));
}

export function acceptTo({ packet, secret }: EapRequest, grant: Grant, keys: Keys): Buffer {
  const key = (name: string, at: number): Attribute => ({
    ...buildDictionary([]).require(name),
    value: keys.material.subarray(at, at + MPPE_KEY_BYTES),
  });
  const mppe = [key('MS-MPPE-Recv-Key', 0), key('MS-MPPE-Send-Key', MPPE_KEY_BYTES)];
  const wire: WireAttribute[] = [
    ...eapAttributes(encodeEnding(EapCode.Success, eapMessageOf(packet))),
    ...grant.plain,
    ...toWire([...grant.hidden, ...mppe], packet.authenticator, secret),
  ];
  if (grant.user.length > 0) wire.push([AttributeType.UserName, grant.user]);
  if (carries(packet, AttributeType.EapKeyName)) {
    wire.push([AttributeType.EapKeyName, keys.sessionId]);
  }
  return fitting(signReply(packet, Code.AccessAccept, wire, secret));
}

export function sendReject(request: EapRequest): void {
  const { packet, secret } = request;
  const wire = eapAttributes(encodeEnding(EapCode.Failure, eapMessageOf(packet)));
  const reject = signReply(packet, Code.AccessReject, wire, secret);
  if (reject !== undefined) return request.reply(reject);
  request.drop({ reason: 'bad-eap', message: 'Its Proxy-State leaves no room for a reply.' });
}
