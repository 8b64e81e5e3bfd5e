import { defaultOf, intervalMs } from './schema/property.ts';
import type { CollectionName, Property, PropertyTable, ValueOf } from './schema/property.ts';
import { COLLECTION_NAMES, COLLECTIONS, ROOT } from './schema/schema.ts';
import { flattenPairs, isPairs, type Properties, type Tree, type Value } from './tree.ts';

const LDAP_PORT = 389;
const LDAPS_PORT = 636;
const NOTHING: readonly never[] = Object.freeze([]);

export type PairList = readonly (readonly [name: string, value: string])[];

interface TypeOfKind {
  boolean: boolean;
  integer: number;
  /** In milliseconds. */
  interval: number;
  list: readonly string[];
  pairs: PairList;
  several: readonly string[];
}

type AlwaysSet =
  | { default: unknown }
  | { required: true }
  | { several: true }
  | { kind: 'list' | 'choices' | 'pairs' };

type Resolved<T extends PropertyTable> = {
  readonly [K in keyof T as T[K] extends AlwaysSet ? K : never]: ValueOf<T[K], TypeOfKind>;
} & { readonly [K in keyof T as T[K] extends AlwaysSet ? never : K]?: ValueOf<T[K], TypeOfKind> };

type ObjectIn<C extends CollectionName> = { readonly Name: string } & Resolved<
  (typeof COLLECTIONS)[C]
>;

export type Client = ObjectIn<'Clients'>;
export type UdpClient = Client & { readonly SharedSecret: string };
export type Service = ObjectIn<'Services'>;
export type RemoteServer = ObjectIn<'RemoteServers'>;
export type UserGroup = ObjectIn<'UserGroups'>;
export type Script = ObjectIn<'Scripts'>;
export type ServerCertificate = ObjectIn<'Certificates'>;
export type EapProfile = ObjectIn<'EAPProfiles'>;

/** Keyed by lower-case name. */
export type Named<T> = ReadonlyMap<string, T>;

/** A valid configuration with its defaults filled in. */
export type Configuration = Resolved<typeof ROOT> & {
  readonly [C in CollectionName]: Named<ObjectIn<C>>;
};

export function findByName<T>(objects: Named<T>, name: string | undefined): T | undefined {
  return name === undefined ? undefined : objects.get(name.toLowerCase());
}

/** The service that checks a client's logins, unless a script chooses another. */
export function serviceOf(client: Client, configuration: Configuration): Service | undefined {
  const name = client.AuthenticationService ?? configuration.DefaultAuthenticationService;
  return findByName(configuration.Services, name);
}

/** Equal for services that ask the same servers, in whatever order and spelling. */
export function serversKey({ RemoteServers }: Service): string {
  const names = RemoteServers.map((name) => name.toLowerCase());
  return names.sort().join();
}

/** Those that Radgate shows to RadSec clients and in EAP. */
export function ownCertificates(configuration: Configuration): ServerCertificate[] {
  const { Certificates, EAPProfiles, RadSecCertificate } = configuration;
  const names = [RadSecCertificate, ...[...EAPProfiles.values()].map((it) => it.ServerCertificate)];
  return names.flatMap((name) => findByName(Certificates, name) ?? []);
}

/** The references that binding to this server takes. */
export function serverSecrets({ BindPassword, ClientKey }: RemoteServer): string[] {
  return [BindPassword, ClientKey].filter((reference) => reference !== undefined);
}

/** The references that logins take: the servers' first, then at most so many of the clients'. */
export function secretsIn(configuration: Configuration, mostOfClients = Infinity): Set<string> {
  const { Clients, RemoteServers } = configuration;
  const ofServers = [...RemoteServers.values()].flatMap(serverSecrets);
  const ofClients = new Set([...Clients.values()].flatMap((it) => it.SharedSecret ?? []));
  return new Set([...ofServers, ...[...ofClients].slice(0, mostOfClients)]);
}

function resolveValue(property: Property, written: Value | undefined): unknown {
  const value = written ?? defaultOf(property);
  if (property.kind === 'pairs') return isPairs(value) ? flattenPairs(value) : NOTHING;
  if (property.kind === 'list') return value ?? NOTHING;
  if (property.kind === 'choices') return value ?? property.initially;
  if ('several' in property) return [value ?? []].flat();
  if (property.kind === 'interval' && typeof value === 'string') return intervalMs(value);
  return value;
}

/** The port that a remote server with these properties is reached on. */
export function portOf(written: Readonly<Record<string, unknown>>): number {
  if (typeof written.Port === 'number' && written.Port !== 0) return written.Port;
  return written.UseSSL === true ? LDAPS_PORT : LDAP_PORT;
}

function resolveProperties(table: PropertyTable, written: Properties): Record<string, unknown> {
  const resolved: Record<string, unknown> = {};
  for (const [name, property] of Object.entries(table)) {
    const value = resolveValue(property, written[name]);
    if (value !== undefined) resolved[name] = value;
  }
  if ('Port' in table) resolved.Port = portOf(written);
  return resolved;
}

export function resolveConfiguration(tree: Tree): Configuration {
  const configuration = resolveProperties(ROOT, tree.root);
  for (const collection of COLLECTION_NAMES) {
    const objects = new Map<string, unknown>();
    for (const [Name, written] of tree[collection]) {
      const resolved = resolveProperties(COLLECTIONS[collection], written);
      objects.set(Name.toLowerCase(), { Name, ...resolved });
    }
    configuration[collection] = objects;
  }
  return configuration as Configuration;
}
