import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { CloudWatchLogsClient, FilterLogEventsCommand } from '@aws-sdk/client-cloudwatch-logs';
import type { FilteredLogEvent, FilterLogEventsRequest } from '@aws-sdk/client-cloudwatch-logs';
import { errorMessage } from '../../log/error-message.ts';
import { COMMAND_DEADLINE_MS, sendWithin } from '../../store/aws/deadline.ts';
import type { DeploymentOptions } from '../arguments.ts';
import { openDeployment } from '../deployment.ts';
import type { LogQuery } from './log-query.ts';

const POLL_MS = 2000;
// Each program sends its lines on its own, so an older one can arrive after a newer one.
const LATE_ARRIVAL_MS = 30_000;
// FilterLogEvents is throttled for the whole account, and a read is safe to repeat.
const ATTEMPTS = 8;
// A filter pattern has at most 1024 characters.
const MAX_PATTERN_LETTERS = 100;

// Lambda's notes on invocations that went well, in its text and its JSON format.
const ROUTINE = /^(START|END|REPORT|INIT_START) |^\{"time":"[^"]*","type":"platform\./;
const FAILED = /status"?: ?"?(error|failure|timeout)/i;

function patternFor(character: string): string {
  if (/[a-z]/i.test(character)) return `[${character.toLowerCase()}${character.toUpperCase()}]`;
  return /\d/.test(character) ? character : '.+';
}

/** Matches at least this name, in any case. No character of it becomes pattern syntax. */
function namePattern(name: string): string {
  const parts = name.slice(0, MAX_PATTERN_LETTERS).match(/[a-z\d]|[^a-z\d]+/gi) ?? [];
  return `%${parts.map(patternFor).join('')}%`;
}

function clientTerm(client: string): string {
  const byName = `$.client = ${namePattern(client)}`;
  return isIP(client) === 0 ? byName : `(${byName} || $.source = "${client.toLowerCase()}")`;
}

function resultTerm(result: string): string {
  const byResult = `$.result = "${result}"`;
  return result === 'drop' ? `(${byResult} || $.event = "drop")` : byResult;
}

/** Lets through at least the wanted records. A pattern may hold only two regular expressions. */
function filterPatternOf({ user, client, result, event }: LogQuery): string | undefined {
  const terms = [
    user && `$.user = ${namePattern(user)}`,
    client && clientTerm(client),
    result && resultTerm(result),
    event && `$.event = "${event}"`,
  ].filter(Boolean);
  return terms.length === 0 ? undefined : `{ ${terms.join(' && ')} }`;
}

async function* pages(
  client: CloudWatchLogsClient,
  request: FilterLogEventsRequest,
  untilMs = Infinity,
): AsyncGenerator<FilteredLogEvent[]> {
  let nextToken: string | undefined;
  // A page can be empty and still not be the last.
  do {
    const command = new FilterLogEventsCommand({ ...request, nextToken });
    const leftMs = Math.min(COMMAND_DEADLINE_MS, untilMs - Date.now());
    if (leftMs <= 0) throw new Error(`${request.logGroupName} takes too long to read.`);
    const page = await sendWithin(leftMs, client, command).catch((cause: unknown) => {
      throw new Error(`Cannot read ${request.logGroupName}: ${errorMessage(cause)}`, { cause });
    });
    yield page.events ?? [];
    nextToken = page.nextToken;
  } while (nextToken);
}

function linesOf({ message = '' }: FilteredLogEvent): string[] {
  return ROUTINE.test(message) && !FAILED.test(message) ? [] : message.trimEnd().split('\n');
}

/** Remembers the events of the last moments, which the next poll reads again. */
class Overlap {
  private readonly times = new Map<string | undefined, number>();

  constructor(public startMs: number) {}

  unseen(events: readonly FilteredLogEvent[]): FilteredLogEvent[] {
    const fresh = events.filter(({ eventId }) => !this.times.has(eventId));
    for (const { eventId, timestamp = 0 } of fresh) {
      this.times.set(eventId, timestamp);
      this.startMs = Math.max(this.startMs, timestamp - LATE_ARRIVAL_MS);
    }
    for (const [eventId, timestamp] of this.times) {
      if (timestamp < this.startMs) this.times.delete(eventId);
    }
    return fresh;
  }
}

/** The lines of a deployment's log group, oldest first. */
export async function* cloudWatchLines(
  options: DeploymentOptions,
  query: LogQuery,
): AsyncGenerator<string[]> {
  const { clientConfig, logGroup, label } = await openDeployment(options);
  const { sinceMs, follow, readUntilMs } = query;
  if (logGroup === undefined) throw new Error(`The deployment ${label} names no log group.`);
  const client = new CloudWatchLogsClient({ ...clientConfig, maxAttempts: ATTEMPTS });
  const filterPattern = filterPatternOf(query);
  const overlap = new Overlap(sinceMs);
  // Without an end, the pages of a busy log might never run out.
  const endTime = follow ? undefined : Date.now() + LATE_ARRIVAL_MS;
  for (;;) {
    const request = { logGroupName: logGroup, filterPattern, startTime: overlap.startMs, endTime };
    for await (const events of pages(client, request, readUntilMs)) {
      yield overlap.unseen(events).flatMap(linesOf);
    }
    if (!follow) return;
    await sleep(POLL_MS);
  }
}
