// An HTTP/1.1 answer from octets (RFC 9112). The http-parser-js package loops for ever on a
// negative length, so this reads the two framings that say where they end, and refuses all else.

export interface HttpAnswer {
  readonly status: number;
  /** By lower-case name. */
  readonly headers: ReadonlyMap<string, string>;
  readonly body: string;
}

const LINE_END = '\r\n';
const BLANK_LINE = '\r\n\r\n';
const STATUS_LINE = /^HTTP\/1\.1 ([2-5]\d\d)(?: |$)/;
const HEADER_LINE = /^([^\s:]+):(.*)$/;
const LENGTH = /^\d{1,9}$/;
const CHUNK_LENGTH = /^([\da-f]{1,8})(?:;|$)/i;
/** Lambda's answers have at most 6 MB. */
const MAX_ANSWER_OCTETS = 8 * 1024 * 1024;

/** Undefined while more of it is to come. Throws unless the octets are one answer, or its start. */
export function readAnswer(octets: Buffer): HttpAnswer | undefined {
  if (octets.length > MAX_ANSWER_OCTETS) throw new Error('the answer is too long');
  const headEnd = octets.indexOf(BLANK_LINE);
  if (headEnd < 0) return undefined;
  const [statusLine = '', ...lines] = octets.toString('latin1', 0, headEnd).split(LINE_END);
  const status = Number(STATUS_LINE.exec(statusLine)?.[1] ?? malformed());
  const headers = new Map<string, string>();
  for (const line of lines) {
    const [, name = '', value = ''] = HEADER_LINE.exec(line) ?? malformed();
    headers.set(name.toLowerCase(), value.trim());
  }
  const rest = octets.subarray(headEnd + BLANK_LINE.length);
  const isChunked = headers.get('transfer-encoding')?.toLowerCase() === 'chunked';
  const body = isChunked ? readChunks(rest) : readSized(rest, headers.get('content-length') ?? '');
  return body && { status, headers, body: body.toString() };
}

function readSized(rest: Buffer, length: string): Buffer | undefined {
  if (!LENGTH.test(length) || rest.length > Number(length)) malformed();
  return rest.length === Number(length) ? rest : undefined;
}

function readChunks(rest: Buffer): Buffer | undefined {
  const chunks: Buffer[] = [];
  let at = 0;
  while (rest.includes(LINE_END, at)) {
    const lineEnd = rest.indexOf(LINE_END, at);
    const digits = CHUNK_LENGTH.exec(rest.toString('latin1', at, lineEnd))?.[1] ?? malformed();
    const start = lineEnd + LINE_END.length;
    const end = start + Number.parseInt(digits, 16);
    at = end + LINE_END.length;
    if (at > rest.length) return undefined;
    if (rest.toString('latin1', end, at) !== LINE_END) malformed();
    if (end === start) return at === rest.length ? Buffer.concat(chunks) : malformed();
    chunks.push(rest.subarray(start, end));
  }
  return undefined;
}

function malformed(): never {
  throw new Error('the answer is not HTTP/1.1 with a length');
}
