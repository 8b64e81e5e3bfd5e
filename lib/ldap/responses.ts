// LDAP responses from octets. The message parser of ldapts takes an empty BindResponse for a
// success and loops on a truncated one, so this reads with its BerReader and checks every step.
import { Ber, BerReader, ProtocolOperation } from 'ldapts';
import { attributeKey, type Control, type Entry, type Result } from './directory.ts';

export type Operation = 'search' | 'bind' | 'extended';

export type Response =
  | { readonly id: number; readonly kind: 'entry'; readonly entry: Entry }
  | { readonly id: number; readonly kind: 'reference' }
  | { readonly id: number; readonly kind: Operation; readonly result: Result };

const SEQUENCE = 0x30;
const SET = 0x31;
const MAX_MESSAGE_OCTETS = 16 * 1024 * 1024;
const NOTHING: Buffer = Buffer.alloc(0);

const RESULT_KINDS = new Map<number, Operation>([
  [ProtocolOperation.LDAP_RES_SEARCH, 'search'],
  [ProtocolOperation.LDAP_RES_BIND, 'bind'],
  [ProtocolOperation.LDAP_RES_EXTENSION, 'extended'],
]);

/** Cuts a stream into responses. */
export class ResponseStream {
  private rest = NOTHING;

  get isBetweenMessages(): boolean {
    return this.rest.length === 0;
  }

  /** @throws if the stream is not LDAP. */
  push(chunk: Buffer): Response[] {
    const octets = this.isBetweenMessages ? chunk : Buffer.concat([this.rest, chunk]);
    const reader = new BerReader(octets);
    const responses: Response[] = [];
    let start = 0;
    while (reader.readSequence(SEQUENCE) !== null) {
      if (reader.length < 0 || reader.length > MAX_MESSAGE_OCTETS) throw malformed();
      if (reader.length > reader.remain) break;
      start = reader.offset + reader.length;
      responses.push(readResponse(new StrictReader(octets, reader, start)));
      reader.offset = start;
    }
    this.rest = start === octets.length ? NOTHING : octets.subarray(start);
    return responses;
  }
}

function readResponse(message: StrictReader): Response {
  const id = message.number(Ber.Integer);
  const tag = message.nextTag();
  const body = message.enter(tag);
  if (tag === ProtocolOperation.LDAP_RES_SEARCH_ENTRY) {
    return { id, kind: 'entry', entry: readEntry(body) };
  }
  if (tag === ProtocolOperation.LDAP_RES_SEARCH_REF) return { id, kind: 'reference' };
  const kind = RESULT_KINDS.get(tag);
  if (kind === undefined) throw malformed();
  const code = body.number(Ber.Enumeration);
  body.text(); // The matched DN.
  const diagnostic = body.text();
  body.skipRest();
  return { id, kind, result: { code, diagnostic, controls: readControls(message) } };
}

/** RFC 4511 §4.1.11. */
function readControls(message: StrictReader): Control[] | undefined {
  if (!message.isAt(ProtocolOperation.LDAP_CONTROLS)) return undefined;
  const controls: Control[] = [];
  const list = message.enter(ProtocolOperation.LDAP_CONTROLS);
  while (list.hasMore) {
    const control = list.enter(SEQUENCE);
    const oid = control.text();
    if (control.isAt(Ber.Boolean)) control.number(Ber.Boolean);
    controls.push({ oid, value: control.hasMore ? control.octets() : undefined });
    control.skipRest();
  }
  return controls;
}

function readEntry(body: StrictReader): Entry {
  const dn = body.text();
  const attributes = new Map<string, Buffer[]>();
  const list = body.enter(SEQUENCE);
  while (list.hasMore) {
    const attribute = list.enter(SEQUENCE);
    const key = attributeKey(attribute.text());
    const values = attributes.get(key) ?? [];
    const set = attribute.enter(SET);
    while (set.hasMore) values.push(set.octets());
    attributes.set(key, values);
  }
  return { dn, attributes };
}

/** Reads the inside of one constructed value, and throws rather than read past its end. */
class StrictReader {
  constructor(
    private readonly source: Buffer,
    private readonly reader: BerReader,
    private readonly end: number,
  ) {}

  get hasMore(): boolean {
    return this.reader.offset < this.end;
  }

  nextTag(): number {
    return this.checked(this.reader.peek());
  }

  isAt(tag: number): boolean {
    return this.hasMore && this.nextTag() === tag;
  }

  skipRest(): void {
    this.reader.offset = this.end;
  }

  enter(tag: number): StrictReader {
    this.checked(this.reader.readSequence(tag));
    const end = this.reader.offset + this.reader.length;
    if (end > this.end) throw malformed();
    return new StrictReader(this.source, this.reader, end);
  }

  number(tag: number): number {
    const value = this.checked(this.reader.readTag(tag));
    if (this.reader.length === 0) throw malformed();
    return value;
  }

  text(): string {
    const { end } = this.enter(Ber.OctetString);
    const start = this.reader.offset;
    this.reader.offset = end;
    return this.source.toString('utf8', start, end);
  }

  octets(): Buffer {
    return this.checked(this.reader.readString(Ber.OctetString, true));
  }

  private checked<T>(value: T | null): T {
    if (value === null || this.reader.length < 0 || this.reader.offset > this.end)
      throw malformed();
    return value;
  }
}

function malformed(): Error {
  return new Error('the answer is not a well-formed LDAP message');
}
