import { randomInt } from 'node:crypto';
import type { Encryption } from '../dictionary/definition.ts';
import { MD5_OCTETS } from './md5.ts';
import { hidePassword, MAX_PASSWORD_OCTETS, revealBlocks } from './user-password.ts';

const SALT_OCTETS = 2;
const SALT_HIGH_BIT = 0x8000;

/** The longest clear value that fits into `room` octets once it is encrypted. */
export function clearCapacity(encryption: Encryption, room: number): number {
  switch (encryption) {
    case 'none':
      return room;
    case 'password':
      return MAX_PASSWORD_OCTETS;
    case 'salted':
      return Math.floor((room - SALT_OCTETS) / MD5_OCTETS) * MD5_OCTETS - 1;
    case 'ascend':
      return MD5_OCTETS;
  }
}

/** Undoes `Encryptor.encrypt`. Only a salted value says its length: the others keep their padding. */
export function decrypt(
  encryption: Encryption,
  hidden: Buffer,
  authenticator: Buffer,
  secret: Buffer,
): Buffer {
  switch (encryption) {
    case 'none':
      return hidden;
    case 'password':
      return revealBlocks(hidden, authenticator, secret);
    case 'salted': {
      const seed = Buffer.concat([authenticator, hidden.subarray(0, SALT_OCTETS)]);
      const counted = revealBlocks(hidden.subarray(SALT_OCTETS), seed, secret);
      return counted.subarray(1, 1 + (counted[0] ?? 0));
    }
    case 'ascend':
      return revealBlocks(hidden, secret, authenticator);
  }
}

/** Encrypts the values of one packet. */
export class Encryptor {
  private lastSalt: number | undefined;

  constructor(
    private readonly authenticator: Buffer,
    private readonly secret: Buffer,
  ) {}

  encrypt(encryption: Encryption, clear: Buffer): Buffer {
    switch (encryption) {
      case 'none':
        return clear;
      case 'password':
        return hidePassword(clear, this.authenticator, this.secret);
      case 'salted':
        return this.salted(clear);
      case 'ascend':
        // One block, with the two inputs of MD5 the other way round.
        return hidePassword(clear, this.secret, this.authenticator);
    }
  }

  // RFC 2868 §3.5 and RFC 2548 §2.4.2.
  private salted(clear: Buffer): Buffer {
    const salt = this.nextSalt();
    const counted = Buffer.concat([Buffer.of(clear.length), clear]);
    const seed = Buffer.concat([this.authenticator, salt]);
    return Buffer.concat([salt, hidePassword(counted, seed, this.secret)]);
  }

  // Counting from a random start keeps the salts of one packet distinct, as both RFCs demand.
  private nextSalt(): Buffer {
    this.lastSalt = ((this.lastSalt ?? randomInt(SALT_HIGH_BIT)) + 1) % SALT_HIGH_BIT;
    const salt = Buffer.alloc(SALT_OCTETS);
    salt.writeUInt16BE(SALT_HIGH_BIT | this.lastSalt);
    return salt;
  }
}
