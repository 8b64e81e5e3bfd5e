// A token's secret as apps and other products write it: in base32, or in an otpauth:// URI.
import { base32 } from 'rfc4648';
import { CODE_DIGITS, STEP_SECONDS } from '../../tokens/totp.ts';

/** What older apps use. RFC 4226 asks for 16. */
const MIN_SECRET_OCTETS = 10;
const MAX_SECRET_OCTETS = 128;

/** The settings that a token may have, with the one value of each that Radgate supports. */
const SUPPORTED = {
  type: 'totp',
  algorithm: 'sha1',
  digits: String(CODE_DIGITS),
  period: String(STEP_SECONDS),
} as const;

export type Setting = keyof typeof SUPPORTED;

/** A fault never repeats the text. */
type SecretText = { secret: Buffer; user?: string } | { fault: string };

export function uriOf(issuer: string, user: string, secret: Buffer): string {
  const [from, name] = [encodeURIComponent(issuer), encodeURIComponent(user)];
  const text = base32.stringify(secret, { pad: false });
  return `otpauth://totp/${from}:${name}?secret=${text}&issuer=${from}`;
}

export function isUri(text: string): boolean {
  return /^otpauth:/i.test(text);
}

export function readSecretText(text: string): SecretText {
  return isUri(text) ? readUri(text) : readBase32(text);
}

export function settingFault(setting: Setting, text: string): string | undefined {
  const bare = text.toLowerCase().replace(/^hmac|[\s_-]|[.,]0+$|(?<=\d)\s*s(?:ec\w*)?$/g, '');
  if (bare === '' || bare === SUPPORTED[setting]) return undefined;
  return `the ${setting} must be ${SUPPORTED[setting]}; enroll this user afresh`;
}

function readBase32(text: string): SecretText {
  const bare = text.replace(/[\s\p{Cf}-]/gu, '').replace(/=+$/, '');
  if (bare === '') return { fault: 'the secret is missing' };
  if (!/^[A-Za-z2-7]+$/.test(bare)) {
    const isHex = /^[\da-f]{20,}$/i.test(bare);
    const hint = isHex ? 'it looks like hex, so convert it' : 'that has only A to Z and 2 to 7';
    return { fault: `the secret is not base32: ${hint}` };
  }
  // Like apps, pass over the bits that are left at the end.
  const length = Math.floor((bare.length * 5) / 8);
  if (length < MIN_SECRET_OCTETS) return { fault: 'the secret has fewer than 16 characters' };
  if (length > MAX_SECRET_OCTETS) return { fault: 'the secret is too long' };
  const whole = bare.toUpperCase().padEnd(Math.ceil(bare.length / 8) * 8, 'A');
  return { secret: Buffer.from(base32.parse(whole).subarray(0, length)) };
}

function readUri(text: string): SecretText {
  try {
    const { host, pathname, searchParams } = new URL(text);
    const given = new Map([...searchParams].map(([name, value]) => [name.toLowerCase(), value]));
    given.set('type', host || 'none');
    for (const setting of Object.keys(SUPPORTED) as Setting[]) {
      const fault = settingFault(setting, given.get(setting) ?? '');
      if (fault !== undefined) return { fault };
    }
    const read = readBase32(given.get('secret') ?? '');
    const user = decodeURIComponent(pathname.slice(1))
      .replace(/^[^:]*:/, '')
      .trim();
    return 'fault' in read ? read : { ...read, user };
  } catch {
    return { fault: 'the otpauth:// URI is ill-formed' };
  }
}
