import { hash } from 'node:crypto';
import { decodeHexOrBase64 } from './base64.ts';
import type { PasswordHash } from './password-hash.ts';
import { sameOctets } from '../same-octets.ts';

export const DIGEST_OCTETS = {
  md5: 16,
  sha1: 20,
  sha224: 28,
  sha256: 32,
  sha384: 48,
  sha512: 64,
} as const;
export type Algorithm = keyof typeof DIGEST_OCTETS;

export const DIGEST_WORK = 1 / 200_000;
const SHA2 = ['sha224', 'sha256', 'sha384', 'sha512'] as const;
const NETSCAPE = /^([0-9a-f]{32})(.{32})$/is;
const BEFORE_PASSWORD = Buffer.of(0x59);
const AFTER_PASSWORD = Buffer.of(0xf7);

function digestOf(algorithm: Algorithm, first: Buffer, second: Buffer): Buffer {
  // A digest returned as a Buffer gets memory of its own, which costs more than the hashing does.
  // Returned as text, it is copied into Buffer's pool.
  return Buffer.from(hash(algorithm, Buffer.concat([first, second]), 'binary'), 'binary');
}

/** digest(password + salt) + salt, as in {SSHA}; the unsalted schemes have no salt. */
export function readDigest(
  text: string,
  algorithm: Algorithm,
  salting: 'salted' | 'unsalted',
): PasswordHash | undefined {
  const octets = decodeHexOrBase64(text);
  const size = DIGEST_OCTETS[algorithm];
  if (!octets) return undefined;
  if (salting === 'salted' ? octets.length <= size : octets.length !== size) return undefined;
  return {
    work: () => DIGEST_WORK,
    matches(password) {
      const digest = digestOf(algorithm, password, octets.subarray(size));
      return sameOctets(digest, octets.subarray(0, size));
    },
  };
}

/** FreeRADIUS's {SHA2}, whose length says which it is. */
export function readSha2(text: string): PasswordHash | undefined {
  return SHA2.map((algorithm) => readDigest(text, algorithm, 'unsalted')).find(Boolean);
}

/** {NS-MTA-MD5}, from Netscape's mail server: a digest in hexadecimal, then the salt. */
export function readNetscapeMd5(text: string): PasswordHash | undefined {
  const [, digits, saltText = ''] = NETSCAPE.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const salt = Buffer.from(saltText, 'latin1');
  return {
    work: () => DIGEST_WORK,
    matches(password) {
      const start = Buffer.concat([salt, BEFORE_PASSWORD, password, AFTER_PASSWORD]);
      return sameOctets(digestOf('md5', start, salt), Buffer.from(digits, 'hex'));
    },
  };
}
