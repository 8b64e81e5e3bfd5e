import {
  PAYLOAD_VERSION,
  VOUCHING_VERSION,
  type Batch,
  type ForwardedPacket,
  type Stamp,
} from '../../invocation/payload.ts';
import type { Log, LogRecord } from '../../log/log.ts';
import { BAD_ANSWER, EXPIRED, QUEUE_FULL, type DropCause } from '../reporting/drop-causes.ts';
import type { RelayMetrics } from '../reporting/relay-metrics.ts';
import type { Queued } from './fair-queue.ts';
import { isOutcome, isReplyTo, readOutcomes } from './function-answer.ts';
import type { Invoker } from './lambda-invoker.ts';
import { Scheduler, type Invocation } from './scheduler.ts';

export const REQUEST_LIFETIME_MS = 30_000;
/** Lets the function give up first, since it knows why. */
const ANSWER_GRACE_MS = 1000;
const THROTTLE_REPORT_INTERVAL_MS = 60_000;

export interface Answered {
  readonly result: 'accept' | 'reject' | 'challenge' | 'accounted';
  readonly reply: Buffer;
  readonly base64: string;
  readonly record?: LogRecord;
}

export interface Dropped {
  readonly result: 'drop';
  /** Undefined when the function dropped it, and so has logged why. */
  readonly cause?: DropCause;
  readonly boundAt?: readonly string[];
}

const UNUSABLE: Dropped = { result: 'drop', cause: BAD_ANSWER };

/** A packet on its way to the function. */
export interface Forwarded extends Queued, Omit<ForwardedPacket, 'ageMs'> {
  readonly code: number;
  readonly identifier: number;
  /** Called exactly once. */
  readonly end: (ending: Answered | Dropped) => void;
}

export interface DispatcherParts {
  readonly cap: number;
  readonly invoker: Invoker;
  readonly metrics: RelayMetrics;
  readonly stamp: () => Stamp;
  readonly now: () => number;
  readonly afterReads: (action: () => void) => void;
  readonly log: Log;
}

/** Runs the invocations that the scheduler decides on, and acts on their answers. */
export class Dispatcher {
  private readonly scheduler: Scheduler<Forwarded>;
  private delayTimer: NodeJS.Timeout | undefined;
  private isStartDue = false;
  private throttleReportedAt = -Infinity;

  constructor(private readonly parts: DispatcherParts) {
    this.scheduler = new Scheduler(parts.cap);
  }

  get idle(): boolean {
    return this.scheduler.idle;
  }

  submit(request: Forwarded): void {
    this.enqueue(request, undefined);
    this.startSoon();
  }

  tick(): void {
    const expired = this.scheduler.expire(this.parts.now() - REQUEST_LIFETIME_MS);
    for (const request of expired) this.shed(request, EXPIRED);
    this.parts.metrics.peak('QueueDepth', this.scheduler.waiting);
  }

  private enqueue(request: Forwarded, slowFor: string | undefined): void {
    const displaced = this.scheduler.add(request, slowFor);
    if (displaced !== undefined) this.shed(displaced, QUEUE_FULL);
  }

  private shed(request: Forwarded, cause: DropCause): void {
    this.parts.metrics.count('Shed');
    request.end({ result: 'drop', cause });
  }

  /** Packets that are in the socket already count as waiting, or the last slot would go to the first alone. */
  private startSoon(): void {
    if (this.isStartDue) return;
    this.isStartDue = true;
    this.parts.afterReads(() => {
      this.isStartDue = false;
      this.startInvocations();
    });
  }

  private startInvocations(): void {
    const now = this.parts.now();
    for (let next = this.scheduler.next(now); next; next = this.scheduler.next(now)) {
      void this.run(next);
    }
    this.parts.metrics.peak('QueueDepth', this.scheduler.waiting);
    const delayMs = this.scheduler.delayMs(now);
    if (delayMs === 0 || this.delayTimer !== undefined) return;
    this.delayTimer = setTimeout(() => {
      this.delayTimer = undefined;
      this.startInvocations();
    }, Math.ceil(delayMs));
  }

  private async run(invocation: Invocation<Forwarded>): Promise<void> {
    const batch = batchOf(invocation, this.parts.stamp());
    const youngestMs = Math.min(...batch.packets.map((packet) => packet.ageMs));
    const timeoutMs = Math.max(0, REQUEST_LIFETIME_MS - youngestMs) + ANSWER_GRACE_MS;
    const result = await this.parts.invoker.invoke(batch, timeoutMs);
    if (result.status === 'throttled') {
      this.scheduler.throttled(invocation, this.parts.now());
      for (const request of invocation.requests) this.enqueue(request, invocation.slowFor);
      this.reportThrottling();
    } else {
      this.scheduler.finished(invocation, this.parts.now());
      if (result.status === 'answered') this.settleAll(invocation, result.body);
      else this.fail(invocation, { reason: 'invoke-failed', message: result.cause });
    }
    this.startSoon();
  }

  private reportThrottling(): void {
    const now = this.parts.now();
    if (now - this.throttleReportedAt < THROTTLE_REPORT_INTERVAL_MS) return;
    this.throttleReportedAt = now;
    const message =
      "Lambda is throttling the function, so requests wait and share invocations. If logins are slow, raise the account's concurrency quota or the function's reserved concurrency.";
    this.parts.log.write({ level: 'warn', event: 'process', state: 'throttled', message });
  }

  /** Never sent again from here: a second bind with a wrong password counts toward a lockout. */
  private fail(invocation: Invocation<Forwarded>, cause: DropCause): void {
    this.parts.metrics.count('InvokeFailures');
    for (const request of invocation.requests) this.drop(request, { result: 'drop', cause });
  }

  private drop(request: Forwarded, dropped: Dropped): void {
    this.parts.metrics.count('Drops');
    request.end(dropped);
  }

  private settleAll(invocation: Invocation<Forwarded>, body: string): void {
    const { requests, isLong } = invocation;
    const outcomes = readOutcomes(body, requests.length);
    if (outcomes === undefined) return this.fail(invocation, BAD_ANSWER);
    // Handed back by a long invocation that it had to itself, a request would go round for ever.
    const mayComeBack = !isLong || requests.length > 1;
    requests.forEach((request, index) => this.settle(request, outcomes[index], mayComeBack));
  }

  private settle(request: Forwarded, outcome: unknown, mayComeBack: boolean): void {
    if (!isOutcome(outcome)) return this.drop(request, UNUSABLE);
    if (outcome.result === 'defer') {
      if (!mayComeBack) return this.drop(request, UNUSABLE);
      return this.enqueue({ ...request, account: outcome.account }, outcome.lane);
    }
    if (outcome.outage === true) this.parts.metrics.count('Outages');
    if (outcome.result === 'drop') {
      return this.drop(request, { result: 'drop', boundAt: outcome.boundAt });
    }
    if (outcome.reason === 'code-mismatch') this.parts.metrics.count('WrongCodes');
    if (outcome.reason === 'token-locked') this.parts.metrics.count('TokenLocks');
    const { result, reply: base64, record } = outcome;
    const reply = Buffer.from(base64, 'base64');
    if (isReplyTo(request, result, reply)) request.end({ result, reply, base64, record });
    else this.drop(request, UNUSABLE);
  }
}

function batchOf({ requests, isLong, startedAt }: Invocation<Forwarded>, stamp: Stamp): Batch {
  const packets = requests.map(({ id, source, data, radsecClient, eap, boundAt, receivedAt }) => {
    const ageMs = Math.round(startedAt - receivedAt);
    return { id, source, data, ageMs, radsecClient, eap, boundAt };
  });
  const vouches = packets.some((it) => it.radsecClient !== undefined || it.eap !== undefined);
  const version = vouches ? VOUCHING_VERSION : PAYLOAD_VERSION;
  return { version, stamp, patient: isLong, takesBack: true, packets };
}
