// Runs on the schedule, and for `radgate check`.
import { certificatesInUse } from '../lib/config/certificates-in-use.ts';
import type { Configuration, RemoteServer } from '../lib/config/configuration.ts';
import { serverSecrets } from '../lib/config/configuration.ts';
import { probe } from '../lib/engine/failover/probe.ts';
import { isCheck, type ProbeCheck } from '../lib/invocation/check.ts';
import { type MetricValues, metricsRecord } from '../lib/log/metrics.ts';
import type { SecretUnreadable } from '../lib/store/secrets/secret-reads.ts';
import { readSettings } from '../lib/store/settings.ts';
import { realParts } from './engine-parts.ts';

const DAY_MS = 86_400_000;
/** Comparing versions does not show that a KMS key may no longer be used. */
const DECRYPT_EVERY_MS = 15 * 60_000;

const settings = readSettings(process.env);
const parts = realParts(settings, () => false);
const Deployment = settings.name;
let decryptedAt = -Infinity;

/** Asks SSM on every run: a secret that is cached here says nothing of the next cold start. */
async function readSecrets(servers: RemoteServer[], afresh: boolean): Promise<SecretUnreadable[]> {
  const { secrets, clock, log } = parts;
  if (afresh || clock.now() - decryptedAt >= DECRYPT_EVERY_MS) {
    secrets.keepOnly(new Set());
    decryptedAt = clock.now();
  }
  secrets.keepOnly(new Set(servers.flatMap(serverSecrets)));
  secrets.expireAll();
  const faults = await secrets.warm();
  for (const { message } of faults) log.write({ level: 'error', event: 'config', message });
  return faults;
}

function certificateMetric(configuration: Configuration): MetricValues {
  const ends = certificatesInUse(configuration).map(({ notAfter }) => notAfter.getTime());
  if (ends.length === 0) return {};
  return { CertificateDaysLeft: Math.floor((Math.min(...ends) - parts.clock.now()) / DAY_MS) };
}

async function run(afresh: boolean): Promise<ProbeCheck> {
  const revision = await parts.revisions.refresh();
  const configured = [...(revision?.configuration.RemoteServers.values() ?? [])];
  const faults = await readSecrets(configured, afresh);
  const unreadable = new Set(faults.map(({ reference }) => reference));
  const cutOff = configured.filter((it) => serverSecrets(it).some((one) => unreadable.has(one)));

  const states = revision ? await probe(revision, parts) : [];
  const servers = states.map(({ server, isUp }) => ({
    server,
    isUp: isUp && !cutOff.some(({ Name }) => Name === server),
  }));
  for (const { server, isUp } of servers) {
    parts.log.write(metricsRecord({ Deployment, Server: server }, { ServerUp: Number(isUp) }));
  }
  const totals = {
    // A secret that cannot be read is no fault of the directory's, and has an alarm of its own.
    ServersDown: states.filter(({ isUp }) => !isUp).length,
    SecretsUnreadable: faults.length,
    ...(revision && certificateMetric(revision.configuration)),
  };
  parts.log.write(metricsRecord({ Deployment }, totals));
  return { check: true, faults: faults.map(({ message }) => message), servers };
}

export async function handler(event?: unknown): Promise<ProbeCheck> {
  try {
    return await run(isCheck(event));
  } finally {
    parts.clock.mayFreeze();
    await parts.log.flush();
  }
}
