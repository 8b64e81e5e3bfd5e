// TLS records in EAP messages: RFC 5216 §2.1.5 and §3.1, which TTLS and PEAP follow.
import { badEap } from './failure.ts';

const HAS_LENGTH = 0x80;
const MORE = 0x40;
const FLAG_BYTES = 1;
const LENGTH_BYTES = 4;

/** With version 0, the only one of TTLS and PEAP that is offered. */
export const START = Buffer.of(0x20);
export const ACKNOWLEDGEMENT = Buffer.of(0);

/** Of all that one device sends. A chain of four large certificates takes a third of it. */
const MAX_RECEIVED_BYTES = 32_768;

export interface Fragment {
  readonly hasMore: boolean;
  /** What it says that all fragments add up to. */
  readonly total: number | undefined;
  readonly records: Buffer;
}

export function parseFragment(data: Buffer): Fragment {
  const flags = data[0] ?? 0;
  const hasLength = (flags & HAS_LENGTH) !== 0;
  const start = FLAG_BYTES + (hasLength ? LENGTH_BYTES : 0);
  if (data.length < start) throw badEap('a fragment that ends within its header');
  const total = hasLength ? data.readUInt32BE(FLAG_BYTES) : undefined;
  return { hasMore: (flags & MORE) !== 0, total, records: data.subarray(start) };
}

/** At least one, and none longer than `maxBytes`. */
export function toFragments(records: Buffer, maxBytes: number): Buffer[] {
  const room = maxBytes - FLAG_BYTES;
  if (records.length <= room) return [Buffer.concat([ACKNOWLEDGEMENT, records])];
  const header = Buffer.from([HAS_LENGTH | MORE, 0, 0, 0, 0]);
  header.writeUInt32BE(records.length, FLAG_BYTES);
  const fragments = [Buffer.concat([header, records.subarray(0, room - LENGTH_BYTES)])];
  for (let at = room - LENGTH_BYTES; at < records.length; at += room) {
    const flags = at + room < records.length ? MORE : 0;
    fragments.push(Buffer.concat([Buffer.of(flags), records.subarray(at, at + room)]));
  }
  return fragments;
}

/** Joins the fragments of one device, message after message. */
export class Reassembly {
  private parts: Uint8Array[] = [];
  private length = 0;
  private total: number | undefined;
  private bytesLeft = MAX_RECEIVED_BYTES;

  /** The whole message, or undefined if more is to come. */
  add({ hasMore, total, records }: Fragment): Buffer | undefined {
    if (this.parts.length === 0) this.total = total;
    this.length += records.length;
    if (Math.max(this.length, this.total ?? 0) > this.bytesLeft) {
      throw badEap(`or announced more than ${MAX_RECEIVED_BYTES} bytes of TLS`);
    }
    if (hasMore && records.length === 0) throw badEap('an empty fragment');
    const isTrue = hasMore ? this.length < (this.total ?? 0) : this.length === this.total;
    if (this.total !== undefined && !isTrue) throw badEap('fragments that belie their length');
    // A view would keep its whole packet alive, and a Buffer's copy a whole slab of Node's pool.
    this.parts.push(new Uint8Array(records));
    if (hasMore) return undefined;

    const whole = Buffer.concat(this.parts);
    this.bytesLeft -= this.length;
    this.parts = [];
    this.length = 0;
    return whole;
  }
}
