// What TTLS sends through its tunnel: RFC 5281 §10.
import { MICROSOFT } from '../../radius/packets/packet.ts';
import { badEap } from '../failure.ts';

const HAS_VENDOR = 0x80;
const MANDATORY = 0x40;
const HEADER_BYTES = 8;
const VENDOR_BYTES = 4;
const LAST_RADIUS_CODE = 255;

/** All that is read from a device, or sent to one. */
const AVPS = {
  userName: { vendor: 0, code: 1 },
  password: { vendor: 0, code: 2 },
  replyMessage: { vendor: 0, code: 18 },
  eapMessage: { vendor: 0, code: 79 },
  msChapResponse: { vendor: MICROSOFT, code: 1 },
  msChapChallenge: { vendor: MICROSOFT, code: 11 },
  msChap2Response: { vendor: MICROSOFT, code: 25 },
  msChap2Success: { vendor: MICROSOFT, code: 26 },
} as const;

export type AvpName = keyof typeof AVPS;
export type Avps = Partial<Record<AvpName, Buffer>>;

const NAMES = Object.keys(AVPS) as readonly AvpName[];

function padded(length: number): number {
  return Math.ceil(length / 4) * 4;
}

/** Other RADIUS attributes are passed over: what a device says of itself is not believed. */
export function parseAvps(bytes: Buffer): Avps {
  const avps: Avps = {};
  for (let at = 0; at < bytes.length;) {
    if (at + HEADER_BYTES > bytes.length) throw badEap('a TTLS attribute that is cut short');
    const code = bytes.readUInt32BE(at);
    const flags = bytes.readUInt8(at + 4);
    const end = at + bytes.readUIntBE(at + 5, 3);
    const start = at + HEADER_BYTES + (flags & HAS_VENDOR ? VENDOR_BYTES : 0);
    if (end < start || end > bytes.length) throw badEap('a TTLS attribute of impossible length');
    const vendor = flags & HAS_VENDOR ? bytes.readUInt32BE(at + HEADER_BYTES) : 0;
    const name = NAMES.find((it) => AVPS[it].code === code && AVPS[it].vendor === vendor);
    at = padded(end);

    if (name !== undefined) {
      if (avps[name] !== undefined) throw badEap('a TTLS attribute twice');
      avps[name] = bytes.subarray(start, end);
    } else if (flags & MANDATORY && (vendor !== 0 || code > LAST_RADIUS_CODE)) {
      throw badEap(`a mandatory TTLS attribute that is not known (${vendor}.${code})`);
    }
  }
  return avps;
}

export function encodeAvp(name: AvpName, value: Buffer): Buffer {
  const { vendor, code } = AVPS[name];
  const start = HEADER_BYTES + (vendor === 0 ? 0 : VENDOR_BYTES);
  const avp = Buffer.alloc(padded(start + value.length));
  avp.writeUInt32BE(code, 0);
  avp.writeUInt8(MANDATORY | (vendor === 0 ? 0 : HAS_VENDOR), 4);
  avp.writeUIntBE(start + value.length, 5, 3);
  if (vendor !== 0) avp.writeUInt32BE(vendor, HEADER_BYTES);
  avp.set(value, start);
  return avp;
}
