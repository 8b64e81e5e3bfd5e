// A login takes eight MD5 digests of a block or two each. For so little, a call into OpenSSL costs
// several times what the digest does, and the libraries are slower still.

export const MD5_OCTETS = 16;
const BLOCK_OCTETS = 64;
const NOTHING = Buffer.alloc(0);

/** The words A, B, C and D. */
type State = readonly [number, number, number, number];

// RFC 1321 §3.1 to §3.4.
const END_MARK = 0x80;
const LENGTH_OCTETS = 8;
const START: State = [0x67452301, 0xefcdab89 | 0, 0x98badcfe | 0, 0x10325476];
const SINES = Int32Array.from({ length: 64 }, (_, step) => Math.abs(Math.sin(step + 1)) * 2 ** 32);

// RFC 2104 §2.
const INNER_PAD = 0x36;
const OUTER_PAD = 0x5c;

// Room for the digest under way. There is only one, since nothing here waits.
const stepInputs = new Int32Array(SINES.length);
let octets = new Uint8Array(0);
let words = new DataView(octets.buffer);

/** The states after a key's two padded blocks. */
const keyStates = new WeakMap<Buffer, { inner: State; outer: State }>();

export function md5(first: Buffer, second: Buffer): Buffer {
  return digest(START, 0, first, second);
}

/** `key` must never change. */
export function hmacMd5(key: Buffer, message: Buffer): Buffer {
  const { inner, outer } = keyStates.get(key) ?? prepareKey(key);
  return digest(outer, BLOCK_OCTETS, digest(inner, BLOCK_OCTETS, message, NOTHING), NOTHING);
}

function prepareKey(key: Buffer): { inner: State; outer: State } {
  const block = new Uint8Array(BLOCK_OCTETS);
  block.set(key.length > BLOCK_OCTETS ? md5(key, NOTHING) : key);
  const stateAfter = (pad: number): State =>
    mixBlock(START, inputsOf(new DataView(block.map((octet) => octet ^ pad).buffer), 0));
  const states = { inner: stateAfter(INNER_PAD), outer: stateAfter(OUTER_PAD) };
  keyStates.set(key, states);
  return states;
}

function digest(earlier: State, octetsSoFar: number, first: Buffer, second: Buffer): Buffer {
  const length = first.length + second.length;
  const end = Math.ceil((length + 1 + LENGTH_OCTETS) / BLOCK_OCTETS) * BLOCK_OCTETS;
  if (end > octets.length) {
    octets = new Uint8Array(end);
    words = new DataView(octets.buffer);
  }
  const view = words;
  for (let at = length & ~3; at < end; at += 4) view.setInt32(at, 0);
  octets.set(first);
  if (second.length > 0) octets.set(second, first.length);
  octets[length] = END_MARK;
  view.setInt32(end - LENGTH_OCTETS, 8 * (octetsSoFar + length), true);

  let state = earlier;
  for (let at = 0; at < end; at += BLOCK_OCTETS) state = mixBlock(state, inputsOf(view, at));
  const result = Buffer.allocUnsafe(MD5_OCTETS);
  for (let at = 0; at < MD5_OCTETS; at++) result[at] = (state[at >> 2] ?? 0) >> (8 * (at & 3));
  return result;
}

/** What each step adds: its constant, and its word of the block. */
function inputsOf(message: DataView, start: number): Int32Array {
  // As locals, V8 looks these up once and not at every step.
  const inputs = stepInputs;
  const sines = SINES;
  const word = (index: number): number => message.getInt32(start + 4 * (index & 15), true);
  for (let step = 0; step < 16; step++) {
    inputs[step] = (sines[step] ?? 0) + word(step);
    inputs[step + 16] = (sines[step + 16] ?? 0) + word(5 * step + 1);
    inputs[step + 32] = (sines[step + 32] ?? 0) + word(3 * step + 5);
    inputs[step + 48] = (sines[step + 48] ?? 0) + word(7 * step);
  }
  return inputs;
}

/** RFC 1321 §3.4: four rounds of sixteen steps. */
function mixBlock(state: State, inputs: Int32Array): State {
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let d = state[3];
  for (let step = 0; step < 16; step += 4) {
    a = turn(a + (inputs[step] ?? 0) + ((b & c) | (~b & d)), 7, b);
    d = turn(d + (inputs[step + 1] ?? 0) + ((a & b) | (~a & c)), 12, a);
    c = turn(c + (inputs[step + 2] ?? 0) + ((d & a) | (~d & b)), 17, d);
    b = turn(b + (inputs[step + 3] ?? 0) + ((c & d) | (~c & a)), 22, c);
  }
  for (let step = 16; step < 32; step += 4) {
    a = turn(a + (inputs[step] ?? 0) + ((b & d) | (c & ~d)), 5, b);
    d = turn(d + (inputs[step + 1] ?? 0) + ((a & c) | (b & ~c)), 9, a);
    c = turn(c + (inputs[step + 2] ?? 0) + ((d & b) | (a & ~b)), 14, d);
    b = turn(b + (inputs[step + 3] ?? 0) + ((c & a) | (d & ~a)), 20, c);
  }
  for (let step = 32; step < 48; step += 4) {
    a = turn(a + (inputs[step] ?? 0) + (b ^ c ^ d), 4, b);
    d = turn(d + (inputs[step + 1] ?? 0) + (a ^ b ^ c), 11, a);
    c = turn(c + (inputs[step + 2] ?? 0) + (d ^ a ^ b), 16, d);
    b = turn(b + (inputs[step + 3] ?? 0) + (c ^ d ^ a), 23, c);
  }
  for (let step = 48; step < 64; step += 4) {
    a = turn(a + (inputs[step] ?? 0) + (c ^ (b | ~d)), 6, b);
    d = turn(d + (inputs[step + 1] ?? 0) + (b ^ (a | ~c)), 10, a);
    c = turn(c + (inputs[step + 2] ?? 0) + (a ^ (d | ~b)), 15, d);
    b = turn(b + (inputs[step + 3] ?? 0) + (d ^ (c | ~a)), 21, c);
  }
  return [(state[0] + a) | 0, (state[1] + b) | 0, (state[2] + c) | 0, (state[3] + d) | 0];
}

/** Rotates the sum to the left, and adds the result of the step before. */
function turn(sum: number, bits: number, before: number): number {
  return (((sum << bits) | (sum >>> (32 - bits))) + before) | 0;
}
