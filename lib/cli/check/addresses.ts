// Which lines `--address` adds.
import { lookup } from 'node:dns/promises';
import type { SecureContext } from 'node:tls';
import { findByName, type Configuration } from '../../config/configuration.ts';
import { errorMessage } from '../../log/error-message.ts';
import type { Deployment } from '../deployment.ts';
import { failed, NOT_CONFIGURED, skipped, type Line, type Subject, type Verdict } from './line.ts';
import { radsecLines } from './radsec.ts';
import { udpLines, type Ports } from './udp.ts';

const ON_AWS = { port: 1812, accountingPort: 1813, radsecPort: 2083 };
const UDP = 'Each address answers over UDP';
const RADSEC = 'RadSec completes';

interface Listening extends Ports {
  readonly radsecPort?: number;
}

/** Where packets are to go, and what can be expected there. */
interface Destination extends Listening {
  readonly configuration: Configuration;
  readonly addresses: readonly string[];
  /** Whether they are those of RadSec's own load balancer. */
  readonly isPublic: boolean;
}

function settled(title: string, verdict: Verdict): Line[] {
  return [{ title, judge: () => verdict }];
}

async function addressesOf(host: string): Promise<string[]> {
  const found = await lookup(host, { all: true });
  return [...new Set(found.map(({ address }) => address))].sort();
}

function portsOf({ endpoints, aws }: Deployment): Listening {
  return endpoints ?? (aws?.radsec ? ON_AWS : { ...ON_AWS, radsecPort: undefined });
}

function hasClients({ Clients }: Configuration, protocol: 'udp' | 'radsec'): boolean {
  return [...Clients.values()].some(({ Protocol }) => Protocol === protocol);
}

function overUdp(subject: Subject, destination: Destination): Line[] {
  const { configuration, addresses, isPublic } = destination;
  if (isPublic) return settled(UDP, skipped('this load balancer carries RadSec only'));
  if (!hasClients(configuration, 'udp')) return settled(UDP, skipped('no client uses UDP'));
  return addresses.flatMap((address) => udpLines(subject, configuration, address, destination));
}

function overRadSec(subject: Subject, destination: Destination, device?: SecureContext): Line[] {
  const { configuration, addresses, isPublic, radsecPort: port } = destination;
  const expected = findByName(configuration.Certificates, configuration.RadSecCertificate);
  const own = subject.deployment.aws?.radsec;
  if (port === undefined && hasClients(configuration, 'radsec')) {
    const fix = 'Give the construct the prop radsec, or radgate dev --radsec-port.';
    return settled(RADSEC, failed('there are RadSec clients, and nothing listens for them', fix));
  }
  if (port === undefined) return settled(RADSEC, skipped('the deployment does not listen for it'));
  if (expected === undefined) return settled(RADSEC, skipped('there is no RadSecCertificate'));
  if (own?.isPublic && !isPublic) {
    return settled(RADSEC, skipped(`from a device's network, give --address ${own.address}`));
  }
  const { waitMs } = subject;
  return addresses.flatMap((address) => radsecLines({ address, port, expected, device, waitMs }));
}

export async function addressLines(subject: Subject, device?: SecureContext): Promise<Line[]> {
  const { options, configuration, deployment } = subject;
  const title = "The deployment answers a client's host";
  if (options.address === undefined) return settled(title, skipped('give --address HOST there'));
  if (configuration === undefined) return settled(title, NOT_CONFIGURED);

  const addresses = await addressesOf(options.address).catch(errorMessage);
  if (typeof addresses === 'string') {
    const fix = "Give the stack's Address output or one of its IP addresses, without a port.";
    return settled(title, failed(addresses, fix));
  }
  const radsec = deployment.aws?.radsec;
  const ofPublic = radsec?.isPublic ? await addressesOf(radsec.address).catch(() => []) : [];
  const isPublic = ofPublic.some((address) => addresses.includes(address));
  const destination = { ...portsOf(deployment), configuration, addresses, isPublic };
  return [...overUdp(subject, destination), ...overRadSec(subject, destination, device)];
}
