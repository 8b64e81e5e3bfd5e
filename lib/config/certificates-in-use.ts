import type { X509Certificate } from 'node:crypto';
import { describeCertificate } from '../certificates/names.ts';
import { readCertificates } from '../certificates/pem.ts';
import { type Configuration, ownCertificates } from './configuration.ts';
import { formatPath, type Path, printable } from './problems.ts';

/** A certificate or a revocation list, and when it runs out. */
export interface Expiry {
  /** Of the first property that holds it. */
  readonly path: string;
  /** Whose it is. */
  readonly subject: string;
  readonly notAfter: Date;
}

type Place = readonly [path: Path, text: string | undefined];

/** Thousands of clients may have the same authority, which is then read and reported once. */
function distinct(places: readonly Place[]): [text: string, path: string][] {
  const paths = new Map<string, string>();
  for (const [path, text] of places) {
    if (text !== undefined && !paths.has(text)) paths.set(text, formatPath(path));
  }
  return [...paths];
}

function trustPlaces(configuration: Configuration, key: 'CACertificate' | 'CRL'): Place[] {
  return (['EAPProfiles', 'Clients'] as const).flatMap((collection) =>
    [...configuration[collection].values()].map((it): Place => [
      [collection, it.Name, key],
      it[key],
    ]),
  );
}

/** An authority that was renewed may be there twice, and then only the later one counts. */
export function latestOfEach(certificates: readonly X509Certificate[]): X509Certificate[] {
  const byEnd = certificates.toSorted((a, b) => Date.parse(a.validTo) - Date.parse(b.validTo));
  return [...new Map(byEnd.map((it) => [it.subject, it])).values()];
}

/** Those that Radgate shows or trusts, the first to expire first. */
export function certificatesInUse(configuration: Configuration): Expiry[] {
  const shown = ownCertificates(configuration).map((it): Place => [
    ['Certificates', it.Name, 'Certificate'],
    it.Certificate,
  ]);
  const ofServers = [...configuration.RemoteServers.values()].flatMap((server): Place[] => [
    [['RemoteServers', server.Name, 'CACertificate'], server.CACertificate],
    [['RemoteServers', server.Name, 'ClientCertificate'], server.ClientCertificate],
  ]);
  return distinct([...shown, ...trustPlaces(configuration, 'CACertificate'), ...ofServers])
    .flatMap(([text, path]) =>
      latestOfEach(readCertificates(text) ?? []).map((certificate) => ({
        path,
        subject: printable(describeCertificate(certificate)),
        notAfter: new Date(certificate.validTo),
      })),
    )
    .sort((one, other) => one.notAfter.getTime() - other.notAfter.getTime());
}

/** Revocation lists past their next update. Loads the heavy library only if there is a list. */
export async function outdatedLists(
  configuration: Configuration,
  nowMs: number,
): Promise<Expiry[]> {
  const places = distinct(trustPlaces(configuration, 'CRL'));
  if (places.length === 0) return [];
  const { readRevocationLists } = await import('../certificates/revocation-list.ts');
  return places.flatMap(([text, path]) =>
    (readRevocationLists(text) ?? []).flatMap(({ issuer, nextUpdate: notAfter }) =>
      notAfter && notAfter.getTime() < nowMs ? { path, subject: printable(issuer), notAfter } : [],
    ),
  );
}
