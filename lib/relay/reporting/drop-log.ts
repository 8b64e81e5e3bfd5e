import type { Log } from '../../log/log.ts';
import type { DropCause } from './drop-causes.ts';

export interface Drop extends DropCause {
  readonly source: string;
  /** Undefined if no client has that address. */
  readonly client?: string | undefined;
  /** Only a request that was queued has one. */
  readonly id?: string;
  /** Present if a RadSec connection was closed. */
  readonly protocol?: 'radsec';
  /** The names in the certificate that was shown on it. */
  readonly certificate?: string;
}

export interface Drops {
  write(drop: Drop): void;
}

export const DROP_WINDOW_MS = 10_000;
const MAX_SOURCES_FOR_EACH_CLIENT = 10;
const MAX_CLIENTS_FOR_EACH_REASON = 20;

interface Tally {
  readonly loggedSources: Set<string>;
  suppressed: number;
  latest: Drop;
}

/** Strangers are tallied under undefined, and clients past the limit under OTHER_CLIENTS. */
type TallyKey = string | undefined | typeof OTHER_CLIENTS;
const OTHER_CLIENTS = Symbol('other clients');

/**
 * Writes `drop` records at a bounded rate: in each window, one for each reason, client and address,
 * and then the count of the rest. Each reason and each client has its own allowance, so that a
 * flood cannot hide another fault.
 */
export class DropLog implements Drops {
  private readonly reasons = new Map<string, Map<TallyKey, Tally>>();
  private windowEndsAt = 0;

  constructor(
    private readonly log: Log,
    private readonly now: () => number,
  ) {}

  write(drop: Drop): void {
    this.tick();
    if (this.reasons.size === 0) this.windowEndsAt = this.now() + DROP_WINDOW_MS;
    const tally = this.tallyOf(drop);
    const { loggedSources } = tally;
    // An office's devices share one address.
    const sender = drop.source + (drop.certificate ?? '');
    if (loggedSources.has(sender) || loggedSources.size >= MAX_SOURCES_FOR_EACH_CLIENT) {
      tally.suppressed += 1;
      tally.latest = drop;
      return;
    }
    loggedSources.add(sender);
    const what = drop.protocol ? 'Closed a RadSec connection' : 'Dropped a packet';
    const message = `${what} from ${drop.source}. ${drop.message}`;
    this.log.write({ level: 'warn', event: 'drop', ...drop, message });
  }

  tick(): void {
    if (this.now() >= this.windowEndsAt) this.flush();
  }

  /** Ends the window, with a record for each count. */
  flush(): void {
    for (const tallies of this.reasons.values()) {
      for (const { suppressed, latest } of tallies.values()) {
        if (suppressed === 0) continue;
        const message = `Dropped ${suppressed} more, the last from ${latest.source}. ${latest.message}`;
        this.log.write({ level: 'warn', event: 'drop', ...latest, message, suppressed });
      }
    }
    this.reasons.clear();
  }

  private tallyOf(drop: Drop): Tally {
    const tallies = this.reasons.get(drop.reason) ?? new Map<TallyKey, Tally>();
    this.reasons.set(drop.reason, tallies);
    const hasRoom = tallies.has(drop.client) || tallies.size < MAX_CLIENTS_FOR_EACH_REASON;
    const key = hasRoom ? drop.client : OTHER_CLIENTS;
    const tally = tallies.get(key) ?? { loggedSources: new Set(), suppressed: 0, latest: drop };
    tallies.set(key, tally);
    return tally;
  }
}
