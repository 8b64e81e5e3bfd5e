// The client's side of a login.
import { randomBytes, randomInt } from 'node:crypto';
import type { Attribute } from '../attribute.ts';
import { layOutSigned, toWire, type WireAttribute } from './layout.ts';
import {
  AttributeType,
  AUTHENTICATOR_OCTETS,
  AUTHENTICATOR_OFFSET,
  Code,
  HEADER_OCTETS,
  MAX_PACKET_OCTETS,
  MAX_VALUE_OCTETS,
  valuesOf,
  type Packet,
} from './packet.ts';
import { hasValidAuthenticator, isValidMessageAuthenticator } from './signature.ts';
import { hidePassword, MAX_PASSWORD_OCTETS } from './user-password.ts';

const IDENTIFIERS = 256;

export interface Login {
  readonly user: Buffer;
  /** For PAP. */
  readonly password: Buffer | undefined;
  readonly attributes?: readonly Attribute[];
  readonly identifier?: number;
}

/** A signed Access-Request. Throws a RangeError, fit to show, if RADIUS cannot carry the login. */
export function encodeAccessRequest(login: Login, secret: Buffer): Buffer {
  const { user, password, attributes = [], identifier = randomInt(IDENTIFIERS) } = login;
  if (user.length > MAX_VALUE_OCTETS) {
    throw new RangeError(`RADIUS carries user names of at most ${MAX_VALUE_OCTETS} bytes.`);
  }
  if (password !== undefined && password.length > MAX_PASSWORD_OCTETS) {
    throw new RangeError(`RADIUS carries passwords of at most ${MAX_PASSWORD_OCTETS} bytes.`);
  }
  const authenticator = randomBytes(AUTHENTICATOR_OCTETS);
  const wire: WireAttribute[] = [[AttributeType.UserName, user]];
  if (password !== undefined) {
    wire.push([AttributeType.UserPassword, hidePassword(password, authenticator, secret)]);
  }
  wire.push(...toWire(attributes, authenticator, secret));
  const header = { code: Code.AccessRequest, identifier, authenticator };
  const request = layOutSigned(header, wire, secret);
  if (request !== undefined) return request;
  throw new RangeError(`The attributes do not fit into a packet of ${MAX_PACKET_OCTETS} bytes.`);
}

/** Whether this answers that request, and each signature that it has is right. */
export function verifyReply(reply: Packet, request: Buffer, secret: Buffer): boolean {
  const authenticator = request.subarray(AUTHENTICATOR_OFFSET, HEADER_OCTETS);
  if (reply.identifier !== request[1]) return false;
  if (!hasValidAuthenticator(reply, authenticator, secret)) return false;
  return valuesOf(reply, AttributeType.MessageAuthenticator).every((signature) =>
    isValidMessageAuthenticator(reply, signature, authenticator, secret),
  );
}
