import type { Clock } from '../../time/clock.ts';
import type { Connection } from './connection.ts';

/** After a server has refused a further connection, the present ones must do for this long. */
const GROWTH_PAUSE_MS = 1000;

export interface PoolLimits {
  readonly connections: number;
  readonly requestsEach: number;
  readonly requestsInAll: number;
}

/** An open connection of a pool. */
export interface Member {
  readonly pool: Pool;
  readonly connection: Connection;
  /** How many requests hold it. */
  users: number;
  /** It is in doubt unless it has been heard from after this time. */
  doubtedAt: number;
}

interface Opening {
  readonly startedAt: number;
  readonly controller: AbortController;
  /** It is no longer counted on. It goes on, since the server may be merely slow. */
  isOverdue: boolean;
}

interface Request {
  /** If so it is passed over, and never hears back. */
  readonly isEnded: boolean;
  /** What it has been given, and has to give back. */
  readonly held: Member[];
}

interface Waiter {
  readonly request: Request;
  readonly resolve: (member: Member) => void;
  readonly reject: (failure: unknown) => void;
}

/**
 * Connections of one kind, opened on demand and handed out first come, first served. One that is in
 * doubt is closed once there is another, and used again if no other can be opened.
 */
export class Pool {
  private readonly members = new Set<Member>();
  private readonly openings = new Set<Opening>();
  private readonly waiters: Waiter[] = [];
  private noGrowthUntil = 0;
  private isRetired = false;

  constructor(
    private readonly limits: PoolLimits,
    private readonly clock: Clock,
    private readonly open: (signal: AbortSignal) => Promise<Connection>,
    private readonly onClosed: (connection: Connection, isBroken: boolean) => void,
  ) {}

  /** The usable connections, with the one that was heard from last in front. */
  get connections(): Connection[] {
    const usable = [...this.members].map((it) => it.connection).filter((it) => it.isUsable);
    return usable.sort((one, other) => other.lastHeardAt - one.lastHeardAt);
  }

  get hasTrusted(): boolean {
    for (const member of this.members) if (isTrusted(member)) return true;
    return false;
  }

  /** A promise only if the request has to wait. */
  take(request: Request): Member | Promise<Member> {
    const isNext = this.waiters.length === 0 && !this.isAtRequestLimit();
    const member = isNext ? this.lend(request) : undefined;
    if (member !== undefined) return member;
    return new Promise((resolve, reject) => {
      this.waiters.push({ request, resolve, reject });
      this.serve();
    });
  }

  giveBack(member: Member): void {
    member.users -= 1;
    this.closeIfSpare(member);
    this.serve();
  }

  /** Hands connections to those who wait, and opens more if they do not suffice. */
  serve(): void {
    for (let waiter = this.waiters[0]; waiter !== undefined; waiter = this.waiters[0]) {
      if (!waiter.request.isEnded) {
        if (this.isAtRequestLimit()) return;
        const member = this.lend(waiter.request);
        if (member === undefined) return this.grow();
        waiter.resolve(member);
      }
      this.waiters.shift();
    }
  }

  /** Doubts the connections that fit, until they are heard from or else for good. */
  doubt(fits: (connection: Connection) => boolean, isForGood = false): void {
    for (const member of this.members) {
      if (!fits(member.connection)) continue;
      const until = isForGood ? Infinity : member.connection.lastHeardAt;
      member.doubtedAt = Math.max(member.doubtedAt, until);
    }
    this.serve();
  }

  /** Races the openings that began by then with new ones, and tells whether there are any. */
  raceSlowOpenings(since: number): boolean {
    const slow = [...this.openings].filter(({ startedAt }) => startedAt <= since);
    for (const opening of slow) opening.isOverdue = true;
    const newest = slow.slice(1).at(-1);
    if (newest !== undefined && this.room() <= 0) this.abandon(newest);
    this.serve();
    return slow.length > 0;
  }

  /** Starts again the slow openings that a connection begun at that time has overtaken. */
  restartOvertaken(time: number): void {
    for (const opening of this.openings) {
      if (opening.isOverdue && opening.startedAt <= time) this.abandon(opening);
    }
    this.serve();
  }

  add(connection: Connection, replacesAll = false): void {
    if (replacesAll) for (const member of this.members) member.doubtedAt = Infinity;
    const member = { pool: this, connection, users: 0, doubtedAt: -Infinity };
    this.members.add(member);
    connection.onClose = (isBroken) => {
      this.members.delete(member);
      this.onClosed(connection, isBroken);
      // Not at once, since the pool itself may be in the middle of closing it.
      queueMicrotask(() => this.serve());
    };
    for (const opening of this.openings) if (opening.isOverdue) this.abandon(opening);
    this.serve();
    for (const each of this.members) this.closeIfSpare(each);
  }

  /** Closes the connections that have been idle for too long to be used. */
  closeIdle(): void {
    for (const member of this.members) if (!member.connection.isUsable) this.closeIfSpare(member);
  }

  /** From now on each connection is closed once it is no longer in use. */
  retire(): void {
    this.isRetired = true;
    for (const member of this.members) this.closeIfSpare(member);
  }

  private lend(request: Request): Member | undefined {
    const member = this.leastBusy();
    if (member === undefined) return undefined;
    member.users += 1;
    request.held.push(member);
    return member;
  }

  private leastBusy(): Member | undefined {
    const takesDoubted = this.clock.now() < this.noGrowthUntil && !this.hasTrusted;
    let best: Member | undefined;
    for (const member of this.members) {
      if (loadOf(member) >= (best ? loadOf(best) : this.limits.requestsEach)) continue;
      if (takesDoubted ? member.connection.isUsable : isTrusted(member)) best = member;
    }
    return best;
  }

  private isAtRequestLimit(): boolean {
    if (this.limits.requestsInAll === Infinity) return false;
    const load = [...this.members].reduce((sum, member) => sum + loadOf(member), 0);
    return load >= this.limits.requestsInAll + Number(this.hasDoubted());
  }

  private hasDoubted(): boolean {
    for (const member of this.members) if (!isTrusted(member)) return true;
    return false;
  }

  private timelyOpenings(): number {
    let count = 0;
    for (const { isOverdue } of this.openings) if (!isOverdue) count += 1;
    return count;
  }

  /** How many more may be opened. A doubted connection or a slow opening allows one more. */
  private room(): number {
    const racing = Number(this.hasDoubted() || this.timelyOpenings() < this.openings.size);
    return this.limits.connections + racing - this.members.size - this.openings.size;
  }

  private grow(): void {
    this.closeIdle();
    const hasAny = this.members.size + this.timelyOpenings() > 0;
    if (hasAny && this.clock.now() < this.noGrowthUntil) return;
    const wanted = this.waiters.length / this.limits.requestsEach;
    while (this.room() > 0 && this.timelyOpenings() < wanted) void this.openOne();
  }

  private async openOne(): Promise<void> {
    const { wakeCount } = this.clock;
    const controller = new AbortController();
    const opening = { startedAt: this.clock.now(), controller, isOverdue: false };
    this.openings.add(opening);
    try {
      const connection = await this.open(controller.signal);
      this.openings.delete(opening);
      this.add(connection);
    } catch (failure) {
      if (!this.openings.delete(opening)) return;
      // A failure that spans a freeze says nothing about now.
      if (wakeCount === this.clock.wakeCount) this.openingFailed(failure);
      this.serve();
    }
  }

  private openingFailed(failure: unknown): void {
    this.noGrowthUntil = this.clock.now() + GROWTH_PAUSE_MS;
    if (this.members.size + this.timelyOpenings() > 0) return;
    for (const waiter of this.waiters.splice(0)) waiter.reject(failure);
  }

  private abandon(opening: Opening): void {
    this.openings.delete(opening);
    opening.controller.abort();
  }

  private closeIfSpare(member: Member): void {
    if (member.users > 0) return;
    const isSurplus = isTrusted(member)
      ? this.members.size > this.limits.connections && !this.hasDoubted()
      : this.hasTrusted;
    if (isSurplus || this.isRetired || !member.connection.isUsable) member.connection.close();
  }
}

function isTrusted({ connection, doubtedAt }: Member): boolean {
  return connection.lastHeardAt > doubtedAt && connection.isUsable;
}

/** What the server is still working on counts, even if nobody wants the answer. */
function loadOf({ users, connection }: Member): number {
  return Math.max(users, connection.outstanding);
}
