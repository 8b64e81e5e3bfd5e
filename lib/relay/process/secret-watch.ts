import { ownCertificates, type Configuration } from '../../config/configuration.ts';
import type { Log } from '../../log/log.ts';
import type { Health } from '../listening/health-port.ts';
import type { RelayMetrics } from '../reporting/relay-metrics.ts';

const CHECK_INTERVAL_MS = 10_000;

const FIXES = {
  denied: "Let the relay's role read the parameter and use its KMS key.",
  missing: 'Create the parameter, or apply the secret again in the clear.',
  unreachable: "Check the relay's route to SSM.",
} as const;

interface SecretUnreadable {
  readonly kind: keyof typeof FIXES;
  readonly message: string;
}

/** The part of the secret cache that reads ahead. */
export interface SecretsAhead {
  keepOnly(references: ReadonlySet<string>): void;
  expireAll(): void;
  warm(): Promise<readonly SecretUnreadable[]>;
}

export interface SecretWatchParts {
  readonly secrets: SecretsAhead;
  readonly metrics: RelayMetrics;
  readonly log: Log;
  readonly now: () => number;
}

/** The keys go first: every Wi-Fi login and every RadSec client depends on one. */
function secretsOf(configuration: Configuration): Set<string> {
  const keys = ownCertificates(configuration).map((it) => it.PrivateKey);
  const shared = [...configuration.Clients.values()].map((client) => client.SharedSecret);
  return new Set([...keys, ...shared].filter((reference) => reference !== undefined));
}

/** Reads the relay's secrets ahead of their use, and reports those that cannot be read. */
export class SecretWatch {
  /** Once healthy it stays so: a task that still has its secrets serves better than a new one. */
  health: Health = 'starting';
  /** Resolves when each secret has been tried. */
  settled: Promise<void> = Promise.resolve();
  private faults: readonly SecretUnreadable[] = [];
  private dueAt = Infinity;

  constructor(private readonly parts: SecretWatchParts) {}

  /** Without a configuration if the table is empty. */
  adopt(configuration: Configuration | undefined, isReload: boolean): void {
    if (configuration !== undefined) this.parts.secrets.keepOnly(secretsOf(configuration));
    if (isReload) this.parts.secrets.expireAll();
    // `radgate check` reloads, and then looks for the report.
    this.readSoon(isReload);
  }

  tick(): void {
    this.parts.metrics.peak('SecretsUnreadable', this.faults.length);
    if (this.parts.now() >= this.dueAt) this.readSoon();
  }

  private readSoon(mustReport = false): void {
    this.dueAt = Infinity;
    this.settled = this.settled.then(() => this.read(mustReport));
  }

  private async read(mustReport: boolean): Promise<void> {
    const faults = await this.parts.secrets.warm();
    if (mustReport || faults.length !== this.faults.length) this.report(faults);
    this.faults = faults;
    this.dueAt = this.parts.now() + CHECK_INTERVAL_MS;
    if (this.health === 'healthy') return;
    this.health = faults.some(({ kind }) => kind === 'denied') ? 'secrets-denied' : 'healthy';
  }

  private report(faults: readonly SecretUnreadable[]): void {
    const { log } = this.parts;
    const worst = faults.find(({ kind }) => kind === 'denied') ?? faults[0];
    if (worst === undefined) {
      const message = 'The relay can read all of its secrets.';
      return log.write({ level: 'info', event: 'config', message, unreadable: 0 });
    }
    const message = `The relay cannot read ${faults.length} of its secrets. ${worst.message}. ${FIXES[worst.kind]}`;
    log.write({ level: 'error', event: 'config', message, unreadable: faults.length });
  }
}
