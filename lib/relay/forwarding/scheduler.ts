import { HASH_LANE } from '../../invocation/payload.ts';
import { Backoff } from './backoff.ts';
import { createFairQueue, type Queue, type Queued } from './fair-queue.ts';
import { GATHERED_BATCH, Gathering } from './gathering.ts';

/** At 4096 bytes a packet, a full queue holds 45 MB of base64. */
export const MAX_WAITING = 8192;

export const MAX_BATCH = 128;
/** Even of the longest packets, this many stay well under Lambda's 6 MB payload. */
const MAX_LARGE_BATCH = 512;
/** Splitting fewer packets than this between busy instances costs more than it evens out. */
const MIN_SHARE = 16;
/** An invocation older than this is not counted on to come back for its share. */
const QUICK_MS = 250;

export interface Invocation<T> {
  readonly requests: readonly T[];
  /** It may last 30 s. A quick one hands its slow requests back. */
  readonly isLong: boolean;
  /** The slow queue that its requests are from. Undefined for new ones. */
  readonly slowFor: string | undefined;
  readonly startedAt: number;
}

/**
 * Decides which waiting requests go into which invocation, and when. It has no I/O and no clock.
 * docs/internals/relay.md gives the reason for each rule.
 */
export class Scheduler<T extends Queued> {
  private readonly fresh = createFairQueue<T>();
  /** Requests that were handed back, by what they are slow for. The next to go is first. */
  private readonly slow = new Map<string, Queue<T>>();
  private running: Invocation<T>[] = [];
  private readonly longSlots: number;
  private readonly backoff: Backoff;
  private readonly gathering = new Gathering();
  private slowGoesFirst = true;

  constructor(
    private readonly cap: number,
    private readonly maxWaiting = MAX_WAITING,
  ) {
    const keptForQuick = cap === 1 ? 0 : Math.max(1, Math.round(cap / 4));
    this.longSlots = cap - keptForQuick;
    this.backoff = new Backoff(cap);
  }

  get waiting(): number {
    let count = this.fresh.size;
    for (const queue of this.slow.values()) count += queue.size;
    return count;
  }

  get idle(): boolean {
    return this.running.length === 0 && this.waiting === 0;
  }

  private get freeSlots(): number {
    return this.cap - this.running.length;
  }

  private get runningLong(): number {
    return this.running.filter((it) => it.isLong).length;
  }

  /** Queues a request. If the queue was full, returns the request that made room. */
  add(request: T, slowFor?: string): T | undefined {
    this.queueOf(slowFor).add(request);
    return this.waiting > this.maxWaiting ? this.shed() : undefined;
  }

  /** Takes a slot for the invocation that should start now, if any should. */
  next(now: number): Invocation<T> | undefined {
    if (this.freeSlots === 0 || this.backoff.delayMs(now) > 0) return undefined;
    const invocation = this.slowGoesFirst
      ? (this.nextSlow(now) ?? this.nextFresh(now))
      : (this.nextFresh(now) ?? this.nextSlow(now));
    if (invocation === undefined) return undefined;
    this.slowGoesFirst = invocation.slowFor === undefined;
    this.running.push(invocation);
    this.backoff.started(now);
    return invocation;
  }

  /** If requests are held back although a slot is free, for how much longer. Otherwise 0. */
  delayMs(now: number): number {
    if (this.freeSlots === 0 || this.waiting === 0) return 0;
    return this.backoff.delayMs(now) || this.gatheringMs(now);
  }

  finished(invocation: Invocation<T>, now: number): void {
    this.running = this.running.filter((it) => it !== invocation);
    this.gathering.finished(invocation.requests.length, invocation.startedAt, now);
    this.backoff.admitted();
  }

  /** Frees the slot and backs off. The caller queues the requests again. */
  throttled(invocation: Invocation<T>, now: number): void {
    this.running = this.running.filter((it) => it !== invocation);
    this.backoff.throttled(invocation.startedAt, now);
  }

  /** Removes the waiting requests that were received at or before `time`. */
  expire(time: number): T[] {
    const expired = [this.fresh, ...this.slow.values()].flatMap((queue) => queue.expire(time));
    this.removeEmptyQueues();
    return expired;
  }

  private nextFresh(now: number): Invocation<T> | undefined {
    if (this.fresh.size === 0 || this.gatheringMs(now) > 0) return undefined;
    const requests = take(this.fresh, this.freshBatchSize(now), now);
    // A new request may be for a hung directory. So it leaves one long slot for that directory's
    // queue, and one for any other.
    const hasLongSlot = this.runningLong < Math.max(1, this.longSlots - 2);
    const isLong = requests.length === 1 && this.slow.size === 0 && hasLongSlot;
    return { requests, isLong, slowFor: undefined, startedAt: now };
  }

  private gatheringMs(now: number): number {
    // Slow requests do not gather, so a stream of them would prolong the wait.
    const latest = this.running.findLast((it) => it.slowFor === undefined);
    return this.gathering.delayMs(this.fresh.size, latest?.startedAt ?? -Infinity, now);
  }

  private freshBatchSize(now: number): number {
    if (this.backoff.isOn(now)) return MAX_LARGE_BATCH;
    if (this.freeSlots > 1) {
      const least = this.gathering.isOn(now) ? GATHERED_BATCH : 1;
      return evenShare(this.fresh.size, this.freeSlots, least);
    }
    // Taking all that waits would leave the next instance to finish with nothing to do.
    const soonBack = this.running.filter((it) => !it.slowFor && now - it.startedAt <= QUICK_MS);
    const requests = soonBack.reduce((sum, it) => sum + it.requests.length, this.fresh.size);
    return evenShare(requests, soonBack.length + 1, MIN_SHARE);
  }

  private nextSlow(now: number): Invocation<T> | undefined {
    for (const [slowFor, queue] of this.slow) {
      const slots = Math.min(this.longSlotsOpenTo(slowFor), this.freeSlots);
      if (slots <= 0) continue;
      const share = this.backoff.isOn(now) ? queue.size : Math.ceil(queue.size / slots);
      const size = slowFor === HASH_LANE ? 1 : Math.min(share, MAX_LARGE_BATCH);
      const requests = take(queue, size, now);
      this.slow.delete(slowFor);
      if (queue.size > 0) this.slow.set(slowFor, queue);
      return { requests, isLong: true, slowFor, startedAt: now };
    }
    return undefined;
  }

  /** The last long slot is only for a queue that has none, so that one queue cannot take them all. */
  private longSlotsOpenTo(slowFor: string): number {
    const free = this.longSlots - this.runningLong;
    if (free !== 1) return free - 1;
    return this.running.some((it) => it.slowFor === slowFor) ? 0 : 1;
  }

  private queueOf(slowFor: string | undefined): Queue<T> {
    if (slowFor === undefined) return this.fresh;
    const queue = this.slow.get(slowFor) ?? createFairQueue<T>();
    this.slow.set(slowFor, queue);
    return queue;
  }

  private shed(): T | undefined {
    let longest = this.fresh;
    for (const queue of this.slow.values()) if (queue.size > longest.size) longest = queue;
    const request = longest.shed();
    this.removeEmptyQueues();
    return request;
  }

  private removeEmptyQueues(): void {
    for (const [slowFor, queue] of this.slow) if (queue.size === 0) this.slow.delete(slowFor);
  }
}

function evenShare(requests: number, instances: number, least: number): number {
  return Math.min(Math.max(Math.ceil(requests / instances), least), MAX_BATCH);
}

function take<T>(queue: Queue<T>, count: number, now: number): T[] {
  const taken: T[] = [];
  while (taken.length < count) {
    const item = queue.take(now);
    if (item === undefined) break;
    taken.push(item);
  }
  return taken;
}
