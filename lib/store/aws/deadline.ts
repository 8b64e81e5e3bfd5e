// How long a call to AWS may take.
import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../../time/clock.ts';
import { SystemClock } from '../../time/system-clock.ts';

/** How long a login may wait for DynamoDB or SSM. */
export const LOGIN_DEADLINE_MS = 2000;

/** How long a command or a publication may wait for one call. */
export const COMMAND_DEADLINE_MS = 25_000;

const THROTTLED = /Throttl|ThroughputExceeded|RequestLimitExceeded|TooManyUpdates/;
const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 3000;
const PATIENCE_MS = 60_000;

/** Any command of the SDK. Only its type is of use here, to say what sending it gives. */
export interface Command<Output> {
  resolveMiddleware(...parts: never[]): (call: never) => Promise<{ output: Output }>;
}

interface Client<Output> {
  readonly config: { readonly serviceId: string };
  send(command: Command<Output>, options: { abortSignal: AbortSignal }): Promise<Output>;
}

/**
 * Rejects on time even where the SDK does not look at the abort signal, as when it waits for
 * credentials or pauses between attempts. So AbortSignal.timeout alone would not do.
 */
export async function sendWithin<Output extends object>(
  ms: number,
  client: NoInfer<Client<Output>>,
  command: Command<Output>,
): Promise<Output> {
  const controller = new AbortController();
  const answering = client.send(command, { abortSignal: controller.signal });
  const output = await within(new SystemClock(), ms, answering);
  if (output) return output;
  controller.abort();
  throw new Error(`${client.config.serviceId} did not answer within ${ms / 1000} s`);
}

export function isThrottling(error: unknown): boolean {
  return error instanceof Error && THROTTLED.test(error.name);
}

/** Doubles with each attempt. It is random, so that callers who were refused together part. */
export function backOff(attempt: number, maxMs = MAX_PAUSE_MS): Promise<void> {
  const pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** attempt, maxMs);
  return sleep(pauseMs * (0.5 + Math.random() / 2));
}

/** Waits out throttling, which lasts longer than the SDK's three attempts. */
export async function sendPatiently<Output extends object>(
  client: NoInfer<Client<Output>>,
  command: Command<Output>,
): Promise<Output> {
  const giveUpAt = performance.now() + PATIENCE_MS;
  for (let attempt = 0; ; attempt += 1) {
    try {
      return await sendWithin(COMMAND_DEADLINE_MS, client, command);
    } catch (error) {
      if (!isThrottling(error) || performance.now() > giveUpAt) throw error;
    }
    await backOff(attempt);
  }
}
