import type { Socket } from 'node:net';
import type { Cancel, Clock } from '../../time/clock.ts';
import {
  ResultCode,
  type Entry,
  type Result,
  type Search,
  type SearchResult,
} from '../directory.ts';
import { asFailure, DirectoryFailure, silence } from '../failure.ts';
import { encodeBind, encodeExtended, encodeSearch } from '../requests.ts';
import { ResponseStream, type Operation, type Response } from '../responses.ts';

/** A firewall may have forgotten a connection that has been idle for longer. */
const MAX_IDLE_MS = 60_000;
const MAX_MESSAGE_ID = 2 ** 31 - 1;
const MAX_ENTRIES = 10_000;
const MANY_PENDING = 8;
const READING_PAUSE_MS = 1;
const START_TLS_OID = '1.3.6.1.4.1.1466.20037';
const WHO_AM_I_OID = '1.3.6.1.4.1.4203.1.11.3';

interface Pending {
  readonly operation: Operation;
  readonly sentAt: number;
  readonly entries: Entry[];
  readonly resolve: (result: SearchResult) => void;
  readonly reject: (failure: DirectoryFailure) => void;
}

/** LDAP on one socket. Once closed it stays closed. */
export class Connection {
  lastHeardAt: number;
  /** The code of the last result. */
  lastCode: number | undefined;
  /** It is broken if it failed while it owed an answer. */
  onClose: (isBroken: boolean) => void = () => undefined;
  private closedBy: DirectoryFailure | undefined;
  private pending = new Map<number, Pending>();
  private readonly stream = new ResponseStream();
  private lastId = 0;
  private cancelWatch: Cancel | undefined;

  constructor(
    private readonly socket: Socket,
    readonly address: string,
    private readonly clock: Clock,
    private readonly timeoutMs: number,
    private readonly observer: { heard(): void; lost(): void },
  ) {
    this.lastHeardAt = clock.now();
    socket.on('data', this.receive);
    socket.on('error', (error) => this.close(asFailure(error, 'unreachable')));
    socket.on('end', this.closedByServer);
    socket.on('close', this.closedByServer);
  }

  get isClosed(): boolean {
    return this.closedBy !== undefined;
  }

  get isUsable(): boolean {
    if (this.isClosed) return false;
    return this.pending.size > 0 || this.clock.now() - this.lastHeardAt <= MAX_IDLE_MS;
  }

  /** Whether it has had an answer, and nothing since shows that the server has gone. */
  get isWorking(): boolean {
    return this.isUsable && this.lastCode !== undefined && this.lastCode !== ResultCode.Unavailable;
  }

  get outstanding(): number {
    return this.pending.size;
  }

  /** Whether it has owed an answer, and said nothing, since that time. */
  isSilentSince(time: number): boolean {
    const oldest = this.oldestPending();
    return oldest !== undefined && Math.max(oldest.sentAt, this.lastHeardAt) <= time;
  }

  search(search: Search): Promise<SearchResult> {
    return this.send('search', encodeSearch(this.nextId(), search));
  }

  bind(dn: string, password: Buffer, isUser = false): Promise<Result> {
    return this.send('bind', encodeBind(this.nextId(), dn, password, isUser));
  }

  /** Asks "Who am I?" (RFC 4532), which changes nothing. A server that lacks it answers too. */
  async ping(): Promise<void> {
    await this.send('extended', encodeExtended(this.nextId(), WHO_AM_I_OID));
  }

  /** After this the socket belongs to the caller, and this object is of no further use. */
  async requestTls(): Promise<Result> {
    const result = await this.send('extended', encodeExtended(this.nextId(), START_TLS_OID));
    this.socket.off('data', this.receive);
    if (this.stream.isBetweenMessages && this.closedBy === undefined) return result;
    throw new DirectoryFailure('tls', 'clear text followed the answer to StartTLS');
  }

  close(failure?: DirectoryFailure): void {
    if (this.isClosed) return;
    const isBroken = failure !== undefined && this.pending.size > 0;
    if (failure !== undefined && this.isUsable && this.lastCode !== undefined) this.observer.lost();
    this.closedBy = failure ?? new DirectoryFailure('unreachable', 'the connection was closed');
    this.cancelWatch?.();
    this.socket.destroy();
    for (const pending of this.pending.values()) pending.reject(this.closedBy);
    this.pending.clear();
    this.onClose(isBroken);
  }

  private nextId(): number {
    this.lastId = (this.lastId % MAX_MESSAGE_ID) + 1;
    return this.lastId;
  }

  private send(operation: Operation, message: Buffer): Promise<SearchResult> {
    if (this.closedBy !== undefined) return Promise.reject(this.closedBy);
    if (operation === 'search') this.gatherWrites();
    this.socket.write(message);
    return new Promise((resolve, reject) => {
      const sentAt = this.clock.now();
      this.pending.set(this.lastId, { operation, sentAt, entries: [], resolve, reject });
      this.cancelWatch ??= this.clock.after(this.timeoutMs, this.watch);
    });
  }

  /** The searches of a batch leave in one write. */
  private gatherWrites(): void {
    if (this.socket.writableCorked > 0) return;
    this.socket.cork();
    process.nextTick(() => this.socket.uncork());
  }

  /** Their answers come one by one, and waking up for each costs as much as a login. */
  private gatherReads(): void {
    // Under TLS the records would queue up, and each would wait out a pause of its own.
    if ('encrypted' in this.socket || this.socket.isPaused()) return;
    this.socket.pause();
    // Not the clock's timer, which after a freeze would hold the socket back further.
    setTimeout(() => this.socket.resume(), READING_PAUSE_MS);
  }

  private readonly watch = (): void => {
    this.cancelWatch = undefined;
    const oldest = this.oldestPending();
    if (oldest === undefined) return;
    const remainingMs = oldest.sentAt + this.timeoutMs - this.clock.now();
    if (remainingMs > 0) this.cancelWatch = this.clock.after(remainingMs, this.watch);
    else this.close(silence(this.timeoutMs));
  };

  private oldestPending(): Pending | undefined {
    const [oldest] = this.pending.values();
    return oldest;
  }

  private readonly receive = (chunk: Buffer): void => {
    this.lastHeardAt = this.clock.now();
    this.observer.heard();
    try {
      for (const response of this.stream.push(chunk)) this.deliver(response);
    } catch (error) {
      this.close(asFailure(error, 'protocol-error'));
    }
    if (this.pending.size > MANY_PENDING) this.gatherReads();
  };

  private deliver(response: Response): void {
    // RFC 4511 §4.4.1: the notice of disconnection.
    if (response.id === 0) throw new DirectoryFailure('unavailable', 'the server is disconnecting');
    const pending = this.pending.get(response.id);
    const operation = 'result' in response ? response.kind : 'search';
    if (pending?.operation !== operation) throw new Error('the answer fits no request');
    if (response.kind === 'entry' && pending.entries.push(response.entry) > MAX_ENTRIES) {
      throw new Error('the server ignores the size limit');
    }
    // A reference to another host is never followed.
    if (!('result' in response)) return;
    this.pending.delete(response.id);
    // A Map's outgrown tables each point to the next, and still hold their values. Once one is in
    // V8's old space, all later ones keep their finished logins alive. A new Map ends that chain.
    if (this.pending.size === 0) this.pending = new Map();
    const { code, diagnostic, controls } = response.result;
    this.lastCode = code;
    pending.resolve({ code, diagnostic, controls, entries: pending.entries });
  }

  private readonly closedByServer = (): void => {
    this.close(new DirectoryFailure('unreachable', 'the server closed the connection'));
  };
}
