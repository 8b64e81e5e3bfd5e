// Directories behind sockets that live in virtual time. All of lib/ldap runs against them.
import { EventEmitter } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import tls from 'node:tls';
import { BerReader, BerWriter } from 'ldapts';
import type { FreezingClock, VirtualTime } from './virtual-time.ts';

export const LATENCY_MS = 5;
export const PASSWORD = 'right';
const USER_DN = 'uid=bob,o=x';
const CONNECTION_LIMIT = 3;
const Tag = { Bind: 0x60, Search: 0x63, Extended: 0x77, Entry: 0x64 };
const DONE_TAGS = { [Tag.Bind]: 0x61, [Tag.Search]: 0x65, [Tag.Extended]: 0x78 };

export const SILENT = ['hung', 'black-holed'] as const;
export const GONE = ['dead', 'unrouted', 'unnamed', 'unavailable', ...SILENT] as const;
export const AWKWARD = [
  'slow',
  'full', // It hangs up on connections beyond its limit.
  'hanging-up',
  'babbling',
  'untrusted', // Its certificate fails the check. Without TLS it babbles.
  'refusing', // It refuses BindName.
  'busy',
  'broken', // Result 80 for each search.
  'stuck', // It answers binds, and no search.
  'binds-hang',
  'binds-fail',
] as const;
/** Beyond its limit it refuses a connection, or lets it wait for a free place. */
export const LIMITED = ['capped', 'queueing'] as const;
/** These serve the connections that they have, and leave new ones unanswered or refuse them. */
export const SHUT = ['backlogged', 'not-listening'] as const;
export type Condition =
  'up' | (typeof GONE | typeof AWKWARD | typeof LIMITED | typeof SHUT)[number];

const SEARCH_CODES = { unavailable: 52, busy: 51, broken: 80 };
const routes = new Map<string, { server: SimulatedServer; clock: FreezingClock; home: number }>();

function failure(code: string, message = code) {
  return Object.assign(new Error(message), { code });
}

function message(id: number, tag: number, write: (writer: BerWriter) => void) {
  const writer = new BerWriter({ size: 128 });
  writer.startSequence();
  writer.writeInt(id);
  writer.startSequence(tag);
  write(writer);
  writer.endSequence();
  writer.endSequence();
  return writer.buffer;
}

function result(id: number, requestTag: number, code: number) {
  return message(id, DONE_TAGS[requestTag], (writer) => {
    writer.writeEnumeration(code);
    writer.writeString('');
    writer.writeString('');
  });
}

function userEntry(id: number) {
  return message(id, Tag.Entry, (writer) => {
    writer.writeString(USER_DN);
    writer.startSequence();
    writer.startSequence();
    writer.writeString('userPassword');
    writer.startSequence(0x31);
    writer.writeString(PASSWORD);
    for (let depth = 0; depth < 3; depth += 1) writer.endSequence();
  });
}

class SimulatedSocket extends EventEmitter {
  bytesRead = 0;
  writableCorked = 1;
  isDestroyed = false;
  /** What is sent on it vanishes. */
  isLost = false;
  /** What has been sent on it while it waits for a place. */
  held: (() => void)[] | undefined;

  constructor(
    readonly server: SimulatedServer,
    readonly clock: FreezingClock,
  ) {
    super();
  }

  setNoDelay = () => this;
  setKeepAlive = () => this;
  // A pause in reading lasts a real millisecond, which is no virtual time.
  isPaused = () => false;
  pause = () => this;
  resume = () => this;

  write(octets: Buffer) {
    if (octets.includes(USER_DN)) this.server.boundAt = this.clock.now();
    if (!this.isLost) this.server.receive(this, octets);
  }

  /** Through the instance's clock, so that nothing is read while it is frozen. */
  later(action: () => void, ms = this.server.latencyMs) {
    this.clock.after(ms, () => this.isDestroyed || action());
  }

  reply(...parts: Buffer[]) {
    this.later(() => {
      this.bytesRead += 1;
      this.emit('data', Buffer.concat(parts));
    });
  }

  reset() {
    this.isLost = true;
    this.server.release(this);
    this.later(() => this.destroy(failure('ECONNRESET')), LATENCY_MS);
  }

  destroy(error?: Error) {
    if (this.isDestroyed) return;
    this.isDestroyed = true;
    this.server.release(this);
    queueMicrotask(() => (error ? this.emit('error', error) : this.emit('close')));
  }
}

export class SimulatedServer {
  readonly history: { at: number; condition: string }[] = [{ at: 0, condition: 'up' }];
  readonly sockets = new Set<SimulatedSocket>();
  /** The password of each bind as the user. */
  readonly binds: string[] = [];
  /** Which of its addresses it is at, and which one DNS gives. */
  home = 1;
  named = 1;
  slowMs = 1200;
  /** How long a bind as the user takes, if longer than the rest. */
  bindMs: number | undefined;
  dnsWellSince = 0;
  /** The server at the name's second address. */
  twin: SimulatedServer | undefined;
  /** When it was last asked for the user. */
  searchedAt = 0;
  /** When a bind as the user was last sent to it, even in vain. */
  boundAt = 0;
  dials = 0;
  searches = 0;
  private readonly queue = new Set<SimulatedSocket>();
  private dnsState: 'up' | 'slow' | 'failing' | 'hung' = 'up';
  private current: Condition = 'up';

  constructor(
    readonly name: string,
    private readonly time: VirtualTime,
  ) {}

  get latencyMs() {
    return this.current === 'slow' ? this.slowMs : LATENCY_MS;
  }

  get condition() {
    return this.current;
  }

  set condition(condition: Condition) {
    this.current = condition;
    this.history.push({ at: this.time.time, condition });
    if (['dead', 'unnamed', 'hanging-up', 'untrusted', 'refusing'].includes(condition)) this.cut();
  }

  get dns() {
    return this.dnsState;
  }

  set dns(state) {
    if (state !== this.dnsState) this.dnsWellSince = state === 'up' ? this.time.time : Infinity;
    this.dnsState = state;
  }

  /** Something that happens to the open connections, and leaves the server as it was. */
  suffer(mishap: 'cut' | 'forget' | 'move') {
    const at = this.time.time;
    this.history.push({ at, condition: mishap }, { at, condition: this.current });
    if (mishap === 'move') this.named = this.home = (this.home % 250) + 1;
    if (mishap === 'forget') for (const socket of this.sockets) socket.isLost = true;
    else this.cut();
  }

  /** Drops or stalls one instance's connections, and serves the others as before. */
  shed(clock: FreezingClock, how: 'drop' | 'stall') {
    for (const socket of [...this.sockets].filter((it) => it.clock === clock)) {
      if (how === 'drop') socket.reset();
      else socket.isLost = true;
    }
  }

  release(socket: SimulatedSocket) {
    this.queue.delete(socket);
    const [next] = this.queue;
    if (!this.sockets.delete(socket) || next === undefined) return;
    const { held } = next;
    this.queue.delete(next);
    this.sockets.add(next);
    next.held = undefined;
    for (const send of held) send();
  }

  conditionsSince(start: number) {
    const first = this.history.findLastIndex(({ at }) => at < start);
    return this.history.slice(first).map(({ condition }) => condition);
  }

  /** Each instance gets addresses of its own, by which a socket finds its clock. */
  async lookUp(clock: FreezingClock, network: string) {
    if (this.dns === 'failing') throw failure('EAI_AGAIN');
    if (this.dns !== 'up') await clock.sleep(this.dns === 'slow' ? 3000 : 1e9);
    if (this.current === 'unnamed') throw failure('ENOTFOUND');
    const address = `${network}.${this.named}`;
    routes.set(address, { server: this, clock, home: this.named });
    return [address, ...((await this.twin?.lookUp(clock, `${network}0`)) ?? [])];
  }

  accept(socket: SimulatedSocket, home: number) {
    const { current } = this;
    this.dials += 1;
    if (current === 'black-holed') return;
    if (current === 'unrouted')
      return socket.later(() => socket.destroy(failure('EHOSTUNREACH')), 900);
    const isAtLimit = this.sockets.size >= CONNECTION_LIMIT;
    const isRefused = ['dead', 'unnamed', 'not-listening'].includes(current);
    if (isRefused || (current === 'capped' && isAtLimit) || home !== this.home) {
      return socket.later(() => socket.destroy(failure('ECONNREFUSED')));
    }
    socket.later(() => socket.emit('connect'), LATENCY_MS);
    socket.isLost = current === 'backlogged';
    if (current === 'queueing' && isAtLimit) {
      socket.held = [];
      return this.queue.add(socket);
    }
    const isFull = current === 'full' && isAtLimit;
    if (isFull || current === 'hanging-up') socket.later(() => socket.reset());
    if (isFull || current === 'hanging-up') socket.isLost = true;
    else this.sockets.add(socket);
  }

  shakeHands(socket: SimulatedSocket) {
    if (socket.held) return socket.held.push(() => this.shakeHands(socket));
    if (socket.isLost || this.isSilent) return;
    const untrusted = failure('DEPTH_ZERO_SELF_SIGNED_CERT', 'self-signed certificate');
    if (this.current === 'untrusted') socket.later(() => socket.destroy(untrusted));
    else socket.later(() => socket.emit('secureConnect'));
  }

  receive(socket: SimulatedSocket, octets: Buffer) {
    if (socket.held) return socket.held.push(() => this.receive(socket, octets));
    if (this.isSilent) return;
    if (['babbling', 'untrusted'].includes(this.current)) return socket.reply(Buffer.from('HTTP'));
    const reader = new BerReader(octets);
    reader.readSequence();
    const [id, tag] = [reader.readInt(), reader.readSequence()];
    if (tag === Tag.Search) return this.search(socket, id, octets.includes('bob'));
    if (tag === Tag.Extended) return socket.reply(result(id, tag, 0));
    reader.readInt();
    if (reader.readString() === USER_DN) return this.bind(socket, id, reader.readString(0x80));
    socket.reply(result(id, tag, this.current === 'refusing' ? 49 : 0));
  }

  private get isSilent() {
    return [...SILENT, 'unrouted'].includes(this.current);
  }

  private search(socket: SimulatedSocket, id: number, isForUser: boolean) {
    if (isForUser) this.searches += 1;
    if (isForUser) this.searchedAt = this.time.time;
    if (this.current === 'stuck') return;
    const code = SEARCH_CODES[this.current] ?? 0;
    socket.reply(...(isForUser && code === 0 ? [userEntry(id)] : []), result(id, Tag.Search, code));
  }

  private bind(socket: SimulatedSocket, id: number, password: string) {
    this.binds.push(password);
    if (this.current === 'binds-hang') return;
    const verdict = password === PASSWORD ? 0 : 49;
    const answer = result(id, Tag.Bind, this.current === 'binds-fail' ? 80 : verdict);
    if (this.bindMs) this.time.after(this.bindMs, () => socket.reply(answer));
    else socket.reply(answer);
  }

  private cut() {
    for (const socket of [...this.queue, ...this.sockets]) if (!socket.isLost) socket.reset();
  }
}

Object.assign(net, {
  connect({ host, signal }) {
    const { server, clock, home } = routes.get(host);
    const socket = new SimulatedSocket(server, clock);
    signal?.addEventListener('abort', () => socket.destroy(failure('ABORT_ERR')));
    server.accept(socket, home);
    return socket;
  },
});
Object.assign(tls, {
  createSecureContext: () => ({}),
  connect: ({ socket }) => (socket.server.shakeHands(socket), socket),
});
syncBuiltinESMExports();
