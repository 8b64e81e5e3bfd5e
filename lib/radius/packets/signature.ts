// The radius package compares signatures as UTF-8 text, which lets forged ones pass. These compare
// octets, in constant time.
import { timingSafeEqual } from 'node:crypto';
import { hmacMd5, md5, MD5_OCTETS } from './md5.ts';
import { AUTHENTICATOR_OFFSET, type Packet } from './packet.ts';

/** RFC 2865 §3 and RFC 2866 §3. `signedWith` stood in the Authenticator field during signing. */
export function hasValidAuthenticator(packet: Packet, signedWith: Buffer, secret: Buffer): boolean {
  const signed = Buffer.from(packet.octets);
  signed.set(signedWith, AUTHENTICATOR_OFFSET);
  return timingSafeEqual(md5(signed, secret), packet.authenticator);
}

/** RFC 3579 §3.2. `signature` is the attribute's value, as a view of the packet. */
export function isValidMessageAuthenticator(
  packet: Packet,
  signature: Buffer,
  signedWith: Buffer,
  secret: Buffer,
): boolean {
  if (signature.length !== MD5_OCTETS) return false;
  const offset = signature.byteOffset - packet.octets.byteOffset;
  const signed = Buffer.from(packet.octets);
  signed.set(signedWith, AUTHENTICATOR_OFFSET);
  signed.fill(0, offset, offset + MD5_OCTETS);
  return timingSafeEqual(hmacMd5(secret, signed), signature);
}
