// Which devices got no reply lately, from the relay's `drop` records.
import { errorMessage } from '../../log/error-message.ts';
import type { DeploymentOptions } from '../arguments.ts';
import { parseRecord, type Fields } from '../logs/log-text.ts';
import { readLog } from '../logs/logs.ts';

export const DROP_WINDOW_MINUTES = 15;
const READING_MS = 5000;
const MAX_RECORDS = 20_000;
const MAX_SHOWN = 20;
// The relay's own opening repeats the record's fields.
const OPENING = /^Dropped (a packet|\d+ more, the last) from \S+\. /;

export interface DropReport {
  /** Missing if no client has the address. */
  readonly client?: string;
  /** The address of the last one. */
  readonly source: string;
  readonly reason: string;
  /** The cause and the fix. */
  readonly message: string;
  readonly count: number;
  readonly lastAt: string;
}

export interface RecentDrops {
  readonly drops: readonly DropReport[];
  /** Why the list may lack some. */
  readonly dropsIncomplete?: string;
}

function tally(drops: Map<string, DropReport>, record: Fields): void {
  const client = typeof record.client === 'string' ? record.client : undefined;
  const source = typeof record.source === 'string' ? record.source : 'unknown';
  const reason = String(record.reason);
  const key = JSON.stringify([client ?? source, reason]);
  const dropped = typeof record.suppressed === 'number' ? record.suppressed : 1;
  drops.set(key, {
    client,
    source,
    reason,
    message: String(record.message).replace(OPENING, ''),
    count: (drops.get(key)?.count ?? 0) + dropped,
    lastAt: String(record.time),
  });
}

/** Known clients come first, so that a scan by strangers cannot hide them. */
function byInterest(one: DropReport, other: DropReport): number {
  const strangers = Number(one.client === undefined) - Number(other.client === undefined);
  return strangers || other.lastAt.localeCompare(one.lastAt);
}

async function tallyLog(options: DeploymentOptions, drops: Map<string, DropReport>): Promise<void> {
  const now = Date.now();
  const sinceMs = now - DROP_WINDOW_MINUTES * 60_000;
  const query = { sinceMs, event: 'drop', follow: false, readUntilMs: now + READING_MS };
  let records = 0;
  for await (const lines of readLog(options, query)) {
    for (const line of lines) tally(drops, parseRecord(line) ?? {});
    records += lines.length;
    if (records > MAX_RECORDS) throw new Error('There are too many records to read them all.');
  }
}

/** Never throws: the rest of the status is of use to somebody who may not read the log. */
export async function readRecentDrops(options: DeploymentOptions): Promise<RecentDrops> {
  const found = new Map<string, DropReport>();
  const fault = await tallyLog(options, found).then(() => undefined, errorMessage);
  const drops = [...found.values()].sort(byInterest).slice(0, MAX_SHOWN);
  const leftOut = found.size - drops.length;
  return {
    drops,
    dropsIncomplete: fault ?? (leftOut > 0 ? `${leftOut} more are left out.` : undefined),
  };
}
