// RFC 2865 §5.2. Passwords stay octets: as UTF-8 text, different Latin-1 passwords would be equal.
import { md5, MD5_OCTETS } from './md5.ts';

export const MAX_PASSWORD_OCTETS = 128;

function xorBlock(target: Buffer, offset: number, mask: Buffer): void {
  for (let index = 0; index < MD5_OCTETS; index++) {
    target[offset + index] = (target[offset + index] ?? 0) ^ (mask[index] ?? 0);
  }
}

/** The password with its NUL padding, or undefined if no password could have this length. */
export function revealPassword(
  hidden: Buffer,
  authenticator: Buffer,
  secret: Buffer,
): Buffer | undefined {
  const { length } = hidden;
  if (length === 0 || length > MAX_PASSWORD_OCTETS || length % MD5_OCTETS !== 0) return undefined;
  return revealBlocks(hidden, authenticator, secret);
}

/** Undoes `hidePassword`, but for the padding. */
export function revealBlocks(hidden: Buffer, seed: Buffer, secret: Buffer): Buffer {
  const clear = Buffer.from(hidden);
  for (let offset = 0; offset < hidden.length; offset += MD5_OCTETS) {
    const previous = offset === 0 ? seed : hidden.subarray(offset - MD5_OCTETS, offset);
    xorBlock(clear, offset, md5(secret, previous));
  }
  return clear;
}

/** Pads and hides. `seed` is the Request Authenticator, followed by the salt if there is one. */
export function hidePassword(clear: Buffer, seed: Buffer, secret: Buffer): Buffer {
  const blocks = Math.max(1, Math.ceil(clear.length / MD5_OCTETS));
  const hidden = Buffer.alloc(blocks * MD5_OCTETS);
  hidden.set(clear);
  for (let offset = 0; offset < hidden.length; offset += MD5_OCTETS) {
    const previous = offset === 0 ? seed : hidden.subarray(offset - MD5_OCTETS, offset);
    xorBlock(hidden, offset, md5(secret, previous));
  }
  return hidden;
}
