import { parameterOf } from '../../config/secret-reference.ts';
import type { DeploymentOptions } from '../arguments.ts';
import { openDeployment } from '../deployment.ts';
import { Exit, type ExitStatus } from '../exit-status.ts';
import { DROP_WINDOW_MINUTES, readRecentDrops, type DropReport } from './recent-drops.ts';
import { EXPIRY_NOTICE_DAYS, readStatusReport } from './status-report.ts';
import type { ExpiryReport, ServerReport, ServiceReport, StatusReport } from './status-report.ts';
import { columns, count, formatMoment, print, printJson, terminalSafe } from '../terminal-text.ts';

interface StatusOptions extends DeploymentOptions {
  readonly json?: boolean;
}

const NOTHING_CONFIGURED = [
  'No configuration yet, so every request is dropped. Logins need a client, a service and a',
  'remote server: `radgate init` writes a file with all three, and `radgate apply` puts it in force.',
];

function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : ['', title, ...lines.map((line) => `  ${terminalSafe(line)}`)];
}

function serverRow(server: ServerReport): string[] {
  const { name, host, port, state, suspect, since, cause, retryAt } = server;
  const facts = [since ? `since ${formatMoment(since)}` : 'no failure recorded'];
  if (retryAt) facts.push(`${cause}`, `next try at ${formatMoment(retryAt)}`);
  return [name, `${host} port ${port}`, suspect ? 'suspect' : state, facts.join('; ')];
}

function serverLines(servers: readonly ServerReport[]): string[] {
  const rows = columns(servers.map(serverRow));
  return servers.flatMap(({ suspect, detail, fix }, index) => [
    rows[index] ?? '',
    ...(suspect ? ['  It is asked after the others, until it answers well again.'] : []),
    ...(detail ? [`  Cause: ${detail}`] : []),
    ...(fix ? [`  Fix: ${fix}`] : []),
  ]);
}

function serviceRow({ name, servers, serversUp }: ServiceReport): string[] {
  const verdict = serversUp === 0 ? 'NO SERVER IS UP' : '';
  return [name, `${serversUp} of ${count(servers, 'server')} up`, verdict];
}

function expiryLine({ path, subject, expiresAt }: ExpiryReport): string {
  const tense = Date.parse(expiresAt) < Date.now() ? 'EXPIRED' : 'expires';
  return `${path} (${subject}) ${tense} at ${formatMoment(expiresAt)}`;
}

function dropLines(drop: DropReport): string[] {
  const { client, source, reason, message, lastAt } = drop;
  const sender = client === undefined ? source : `${client} (${source})`;
  return [
    `${sender}: ${count(drop.count, 'packet')}, the last at ${formatMoment(lastAt)} (${reason})`,
    `  ${message}`,
  ];
}

function dropSection({ drops = [], dropsIncomplete }: StatusReport): string[] {
  const lines = drops.flatMap(dropLines);
  if (dropsIncomplete !== undefined) {
    lines.push(`${drops.length === 0 ? 'Not known' : 'Not all are listed'}: ${dropsIncomplete}`);
  }
  return section(`Dropped without a reply in the last ${DROP_WINDOW_MINUTES} minutes:`, lines);
}

function invalidEdit({ errors, revision }: StatusReport): string[] {
  if (errors.length === 0 || revision === 0) return [...errors];
  // With the number: a bare rollback would also undo the revision in force.
  return [...errors, `Correct it, or discard it with: radgate rollback ${revision}`];
}

function missingObjects({ revision, clients, services }: StatusReport): string[] {
  if (revision === 0) return [];
  return [
    ...(clients === 0 ? ['a client under /Radius/Clients: every request is dropped'] : []),
    ...(services.length === 0 ? ['a service under /Radius/Services: no directory is asked'] : []),
  ];
}

/** The report as people read it. */
export function formatStatus(report: StatusReport, label: string): string {
  const { revision, publishedAt = '', clients } = report;
  const inForce = `Revision ${revision} is in force since ${formatMoment(publishedAt)}, with ${count(clients, 'client')}.`;
  const missingParameters = report.missingParameters.map(
    (reference) => `the SecureString parameter ${parameterOf(reference)}`,
  );
  return [
    `Deployment: ${label}`,
    ...(revision === 0 ? NOTHING_CONFIGURED : [inForce]),
    ...section('An edit in the table is invalid, and is not in force:', invalidEdit(report)),
    ...section('Missing:', [...missingObjects(report), ...missingParameters]),
    ...section('Services:', columns(report.services.map(serviceRow))),
    ...section('Servers:', serverLines(report.servers)),
    ...section(
      `Renew these, which end within ${EXPIRY_NOTICE_DAYS} days:`,
      report.expiring.map(expiryLine),
    ),
    ...dropSection(report),
    ...section('Warnings:', report.warnings),
  ].join('\n');
}

export async function run(options: StatusOptions): Promise<ExitStatus> {
  const deployment = await openDeployment(options);
  const report = { ...(await readStatusReport(deployment)), ...(await readRecentDrops(options)) };
  if (options.json) printJson(report);
  else print(formatStatus(report, deployment.label));
  return report.ok ? Exit.Fine : Exit.Fault;
}
