// What depends on the date is only ever a warning: time must not block an edit or a rollback.
import type { X509Certificate } from 'node:crypto';
import { describeCertificate, namesOf } from '../../certificates/names.ts';
import { readCertificates } from '../../certificates/pem.ts';
import { readRevocationLists } from '../../certificates/revocation-list.ts';
import { latestOfEach } from '../certificates-in-use.ts';
import type { Configuration, ServerCertificate } from '../configuration.ts';
import type { Path, Problems } from '../problems.ts';
import { isReference } from '../secret-reference.ts';
import { keyFault } from './check-key.ts';

const SERVER_AUTH = '1.3.6.1.5.5.7.3.1';
const MIN_RSA_BITS = 2048;

interface Trusting {
  readonly CACertificate?: string;
  readonly CRL?: string;
}

function dayOf(time: string | Date): string {
  return new Date(time).toISOString().slice(0, 10);
}

/** The certificates of a property, after warning of those that are not valid today. */
function datedCertificates(
  path: Path,
  text: string | undefined,
  problems: Problems,
): X509Certificate[] {
  const certificates = problems.hasError(path) ? [] : (readCertificates(text ?? '') ?? []);
  for (const certificate of latestOfEach(certificates)) {
    const warn = (state: string): void =>
      problems.warn(path, `holds a certificate that ${state}: ${describeCertificate(certificate)}`);
    const { validFrom, validTo } = certificate;
    if (Date.parse(validTo) < Date.now()) warn(`has expired, on ${dayOf(validTo)}`);
    if (Date.parse(validFrom) > Date.now()) warn(`is not valid until ${dayOf(validFrom)}`);
  }
  return certificates;
}

function checkKey(
  path: Path,
  key: string | undefined,
  chain: string | undefined,
  problems: Problems,
): void {
  if (key === undefined || isReference(key) || problems.hasError(path)) return;
  const fault = keyFault(key, chain ?? '');
  if (fault) problems.error(path, fault);
}

function checkOrder(path: Path, chain: readonly X509Certificate[], problems: Problems): void {
  const [own, ...others] = chain;
  if (own === undefined) return;
  const advice = "put the server's own certificate first, and after each the one that issued it";
  if (own.ca && others.some((other) => other.subject !== own.subject && other.checkIssued(own))) {
    problems.error(path, `has its chain out of order; ${advice}`);
  } else if (others.some((issuer, index) => !chain[index]?.checkIssued(issuer))) {
    problems.warn(path, `has its chain out of order, or with a gap; ${advice}`);
  }
}

function checkServerCertificate(
  object: Partial<ServerCertificate> & { Name: string },
  problems: Problems,
): void {
  const path = ['Certificates', object.Name, 'Certificate'];
  const chain = datedCertificates(path, object.Certificate, problems);
  checkOrder(path, chain, problems);
  const [own] = problems.hasError(path) ? [] : chain;
  const keyPath = ['Certificates', object.Name, 'PrivateKey'];
  checkKey(keyPath, object.PrivateKey, own && object.Certificate, problems);
  if (own === undefined) return;

  if ((own.publicKey.asymmetricKeyDetails?.modulusLength ?? Infinity) < MIN_RSA_BITS) {
    problems.error(path, `has a key of under ${MIN_RSA_BITS} bits, which TLS libraries refuse`);
  }
  const warn = (fault: string): void =>
    problems.warn(path, `${fault}; \`radgate certificate\` makes one that they accept`);
  // Node's `keyUsage` is the extended one.
  if (!(own.keyUsage as string[] | undefined)?.includes(SERVER_AUTH)) {
    warn('lacks the extended key usage serverAuth, which devices ask for');
  }
  const names = namesOf(own, 'DNS');
  if (names.length === 0) warn('has no DNS name in subjectAltName, by which devices know a server');
  if ([...names, ...namesOf(own, 'CN')].some((name) => name.includes('*'))) {
    warn('is a wildcard, which many devices refuse');
  }
}

function checkLists(
  path: Path,
  text: string,
  authorities: readonly X509Certificate[],
  problems: Problems,
): void {
  const lists = readRevocationLists(text) ?? [];
  if (lists.length === 0) problems.error(path, 'is damaged, or is no revocation list');
  for (const list of lists) {
    const { issuer, nextUpdate } = list;
    if (nextUpdate && nextUpdate.getTime() < Date.now()) {
      const since = `has been out of date since ${dayOf(nextUpdate)}`;
      problems.warn(path, `the list of ${issuer} ${since}; it still revokes, but fetch a new one`);
    }
    if (authorities.length === 0 || authorities.some((it) => list.isFrom(it))) continue;
    if (authorities.some((it) => list.names(it))) {
      const cause = 'was signed by another authority of that name than the one in CACertificate';
      problems.error(path, `the list of ${issuer} ${cause}, so it would revoke nothing`);
    } else {
      const effect = 'it revokes nothing, unless that is an intermediate that devices send';
      problems.warn(path, `is from another authority than CACertificate, ${issuer}: ${effect}`);
    }
  }
}

function checkTrust(owner: Path, { CACertificate, CRL }: Trusting, problems: Problems): void {
  const path = [...owner, 'CACertificate'];
  const listPath = [...owner, 'CRL'];
  const authorities = datedCertificates(path, CACertificate, problems);
  if (authorities.length > 0 && !authorities.some((it) => it.ca)) {
    problems.warn(path, "holds no authority's certificate; give that of the issuer");
  }
  if (CRL === undefined || problems.hasError(listPath)) return;
  checkLists(listPath, CRL, authorities, problems);
}

export function checkCertificates(configuration: Configuration, problems: Problems): void {
  for (const it of configuration.Certificates.values()) checkServerCertificate(it, problems);
  for (const server of configuration.RemoteServers.values()) {
    const at = (key: string): Path => ['RemoteServers', server.Name, key];
    datedCertificates(at('CACertificate'), server.CACertificate, problems);
    datedCertificates(at('ClientCertificate'), server.ClientCertificate, problems);
    checkKey(at('ClientKey'), server.ClientKey, server.ClientCertificate, problems);
  }
  // Many clients share an authority, and a long list is slow to read.
  const seen = new Set<string>();
  for (const collection of ['EAPProfiles', 'Clients'] as const) {
    for (const object of configuration[collection].values()) {
      const texts = `${object.CACertificate}${object.CRL}`;
      if (!seen.has(texts)) checkTrust([collection, object.Name], object, problems);
      seen.add(texts);
    }
  }
}
