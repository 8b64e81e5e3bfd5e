import type { Socket } from 'node:net';
import { networkKey, parseNetwork } from '../../config/network.ts';
import { sourceOf } from '../listening/origin.ts';
import type { DropCause } from '../reporting/drop-causes.ts';

const HANDSHAKE_LIMIT_MS = 10_000;
export const MAX_HANDSHAKES = 512;
export const MAX_HANDSHAKES_FOR_EACH_SOURCE = 128;
/** A handshake costs milliseconds of CPU. Only those that admit nobody use up this allowance. */
export const STRANGERS_A_SECOND = 10;
export const STRANGERS_AT_ONCE = 100;
export const DEBT_HALF_LIFE_MS = 60_000;

const HANDSHAKE_RECORD = 22;
const RECORD_LENGTH_AT = 3;
const RECORD_HEADER_BYTES = 5;

const NOT_TLS: DropCause = {
  reason: 'handshake-failed',
  message: 'It did not begin with a TLS handshake. Check that it is set to RadSec (TLS).',
};

const TOO_SLOW: DropCause = {
  reason: 'handshake-failed',
  message: 'It did not finish a TLS handshake within 10 s. Check that it is set to RadSec (TLS).',
};

const CROWDED_OUT: DropCause = {
  reason: 'too-many-connections',
  message:
    'Too many connections were waiting for their TLS handshake. If these are strangers, narrow allowFrom.',
};

interface Handshake {
  readonly socket: Socket;
  readonly source: string;
  /** What its source is counted as. */
  readonly site: string;
  readonly connectedAt: number;
  /** It is silent until its first TLS record is whole, and till then takes nobody's turn. */
  stage: 'silent' | 'waiting' | 'begun';
}

export interface HandshakeParts {
  /** Begins TLS on a socket. */
  readonly begin: (socket: Socket) => void;
  readonly onRefusal: (source: string, cause: DropCause) => void;
  readonly now: () => number;
}

/** The same for a socket and for the TLS socket over it. */
function keyOf({ remoteAddress, remotePort, localAddress }: Socket): string {
  return `${remoteAddress} ${remotePort} ${localAddress}`;
}

/** Whoever has one IPv6 address has its whole /64. */
function siteOf(source: string): string {
  const network = source.includes(':') ? parseNetwork(`${source}/64`) : undefined;
  return network === undefined ? source : networkKey(network);
}

function holdsRecord(bytes: Buffer): boolean {
  if (bytes.length < RECORD_HEADER_BYTES) return false;
  return bytes.length >= RECORD_HEADER_BYTES + bytes.readUInt16BE(RECORD_LENGTH_AT);
}

function addTo(tallies: Map<string, number>, site: string, amount: number): void {
  const sum = (tallies.get(site) ?? 0) + amount;
  if (sum > 0) tallies.set(site, sum);
  else tallies.delete(site);
}

/**
 * Connections whose peer is not known yet. Their time, number and CPU are bounded, and whoever has
 * taken the most gives way, so that strangers cannot keep a client out.
 */
export class Handshakes {
  /** Oldest first. */
  private readonly pending = new Map<string, Handshake>();
  private readonly counts = new Map<string, number>();
  /** Each site's recent handshakes that admitted nobody. The allowance bounds their sum. */
  private readonly debts = new Map<string, number>();
  private halvedAt = -Infinity;
  private allowance = STRANGERS_AT_ONCE;
  private refilledAt = -Infinity;
  private isScheduled = false;
  private prefersNewest = true;

  constructor(private readonly parts: HandshakeParts) {}

  /** Takes a socket that is paused. */
  add(socket: Socket): void {
    socket.on('error', () => undefined);
    if (socket.remoteAddress === undefined) return void socket.destroy();
    const key = keyOf(socket);
    const source = sourceOf(socket.remoteAddress);
    const site = siteOf(source);
    // A socket that is paused does not notice a reset, after which its ports can be used again.
    this.remove(key)?.socket.destroy();
    const connectedAt = this.parts.now();
    const handshake: Handshake = { socket, source, site, connectedAt, stage: 'silent' };
    this.pending.set(key, handshake);
    addTo(this.counts, site, 1);
    socket.once('close', () => this.pending.get(key) === handshake && this.remove(key));
    this.awaitHello(key, handshake);

    const isCrowding = this.countOf(handshake) > MAX_HANDSHAKES_FOR_EACH_SOURCE;
    if (isCrowding || this.pending.size > MAX_HANDSHAKES) this.closeOneOfBusiest();
  }

  /** Its handshake is over, for good or ill. Returns its source, unless it has been closed. */
  end(socket: Socket): string | undefined {
    return this.remove(keyOf(socket))?.source;
  }

  /** A handshake was a client's. */
  refund(source: string): void {
    addTo(this.debts, siteOf(source), -1);
    this.allowance += 1;
    this.beginNext();
  }

  tick(): void {
    const now = this.parts.now();
    for (const [key, { connectedAt }] of this.pending) {
      if (now - connectedAt >= HANDSHAKE_LIMIT_MS) this.refuse(key, TOO_SLOW);
    }
    if (now - this.halvedAt < DEBT_HALF_LIFE_MS) return;
    this.halvedAt = now;
    for (const [site, debt] of this.debts) addTo(this.debts, site, -Math.ceil(debt / 2));
  }

  closeAll(): void {
    for (const key of this.pending.keys()) this.remove(key)?.socket.destroy();
  }

  private awaitHello(key: string, handshake: Handshake): void {
    const { socket } = handshake;
    let bytes = Buffer.alloc(0);
    const read = (chunk: Buffer): void => {
      bytes = Buffer.concat([bytes, chunk]);
      if (bytes[0] !== HANDSHAKE_RECORD) return this.refuse(key, NOT_TLS);
      if (!holdsRecord(bytes)) return;
      socket.pause().off('data', read).unshift(bytes);
      handshake.stage = 'waiting';
      this.scheduleNext();
    };
    socket.on('data', read).resume();
  }

  private countOf({ site }: Handshake): number {
    return this.counts.get(site) ?? 0;
  }

  private debtOf({ site }: Handshake): number {
    return this.debts.get(site) ?? 0;
  }

  private remove(key: string): Handshake | undefined {
    const handshake = this.pending.get(key);
    if (handshake === undefined) return undefined;
    this.pending.delete(key);
    addTo(this.counts, handshake.site, -1);
    return handshake;
  }

  private refuse(key: string, cause: DropCause): void {
    const handshake = this.remove(key);
    if (handshake === undefined) return;
    handshake.socket.destroy();
    this.parts.onRefusal(handshake.source, cause);
  }

  /** The oldest of its silent ones or of its others, whichever are more: a client may share a site. */
  private closeOneOfBusiest(): void {
    const most = Math.max(...this.counts.values());
    const crowd = [...this.pending].filter(([, it]) => this.countOf(it) === most);
    const silent = crowd.filter(([, it]) => it.stage === 'silent');
    const others = crowd.filter(([, it]) => it.stage !== 'silent');
    const [oldest] = silent.length >= others.length ? silent : others;
    if (oldest !== undefined) this.refuse(oldest[0], CROWDED_OUT);
  }

  /** One for each turn of the event loop, so that packets are read in between. */
  private scheduleNext(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    const run = (): void => {
      this.isScheduled = false;
      this.beginNext();
    };
    if (this.refill() >= 1) setImmediate(run);
    else setTimeout(run, 1000 / STRANGERS_A_SECOND);
  }

  private refill(): number {
    const now = this.parts.now();
    const earned = ((now - this.refilledAt) * STRANGERS_A_SECOND) / 1000;
    this.refilledAt = now;
    this.allowance = Math.min(this.allowance + earned, STRANGERS_AT_ONCE);
    return this.allowance;
  }

  private compare(one: Handshake, other: Handshake): number {
    return this.debtOf(one) - this.debtOf(other) || this.countOf(one) - this.countOf(other);
  }

  /**
   * Of the site with the least debt, and then the fewest connections. Its newest and its oldest take
   * turns, so that neither a crowd nor one that keeps coming back holds up the rest of a site.
   */
  private beginNext(): void {
    let next: Handshake | undefined;
    for (const handshake of this.pending.values()) {
      if (handshake.stage !== 'waiting') continue;
      const order = next === undefined ? -1 : this.compare(handshake, next);
      if (order < 0 || (order === 0 && this.prefersNewest)) next = handshake;
    }
    if (next === undefined) return;
    if (this.refill() >= 1) {
      this.allowance -= 1;
      addTo(this.debts, next.site, 1);
      next.stage = 'begun';
      this.prefersNewest = !this.prefersNewest;
      this.parts.begin(next.socket);
    }
    this.scheduleNext();
  }
}
