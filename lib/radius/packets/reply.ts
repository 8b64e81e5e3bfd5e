import type { Attribute } from '../attribute.ts';
import type { Definition } from '../dictionary/definition.ts';
import { md5 } from './md5.ts';
import { layOut, layOutSigned, toWire, type WireAttribute } from './layout.ts';
import {
  AttributeType,
  AUTHENTICATOR_OFFSET,
  Code,
  MICROSOFT,
  MicrosoftType,
  valuesOf,
  type Packet,
} from './packet.ts';

/** By vendor and number. */
const RESERVED = new Map<number, readonly number[]>([
  [
    0,
    [
      AttributeType.UserPassword,
      AttributeType.ChapPassword,
      // As plain octets it could hold any of Microsoft's.
      AttributeType.VendorSpecific,
      AttributeType.ProxyState,
      AttributeType.EapMessage,
      AttributeType.MessageAuthenticator,
      AttributeType.EapKeyName,
    ],
  ],
  [
    MICROSOFT,
    [
      MicrosoftType.ChapMppeKeys,
      MicrosoftType.SendKey,
      MicrosoftType.RecvKey,
      MicrosoftType.Chap2Success,
    ],
  ],
]);

/** Whether it signs or keys a reply, or belongs to the login exchange: no entry may choose it. */
export function isReservedInReply({ vendor, type }: Definition): boolean {
  return RESERVED.get(vendor)?.includes(type) ?? false;
}

/** `encodeReply` writes these itself, and takes them from nobody else. */
function isWrittenHere({ vendor, type }: Definition): boolean {
  if (vendor !== 0) return false;
  return type === AttributeType.MessageAuthenticator || type === AttributeType.ProxyState;
}

/** The signed reply to a request, or undefined if it would be longer than 4096 octets. */
export function encodeReply(
  request: Packet,
  code: number,
  attributes: readonly Attribute[],
  secret: Buffer,
): Buffer | undefined {
  const chosen = attributes.filter(({ definition }) => !isWrittenHere(definition));
  return signReply(request, code, toWire(chosen, request.authenticator, secret), secret);
}

/** The same, for attributes that are encrypted and framed already. */
export function signReply(
  request: Packet,
  code: number,
  attributes: readonly WireAttribute[],
  secret: Buffer,
): Buffer | undefined {
  const { identifier, authenticator } = request;
  const wire = [...attributes];
  // RFC 2865 §5.33: unchanged, and in order.
  for (const state of valuesOf(request, AttributeType.ProxyState)) {
    wire.push([AttributeType.ProxyState, state]);
  }
  const header = { code, identifier, authenticator };
  const reply =
    code === Code.AccountingResponse ? layOut(header, wire) : layOutSigned(header, wire, secret);
  reply?.set(md5(reply, secret), AUTHENTICATOR_OFFSET);
  return reply;
}
