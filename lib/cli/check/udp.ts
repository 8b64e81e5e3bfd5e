// The lines for one address, as a device sees it over UDP.
import type { RemoteInfo } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { ClientIndex } from '../../config/client-index.ts';
import { findByName, type Configuration } from '../../config/configuration.ts';
import { parseNetwork } from '../../config/network.ts';
import { SecretCache } from '../../store/secrets/secret-cache.ts';
import { askOverUdp, statusRequest, withSocket } from '../radius-client.ts';
import { failed, passed, skipped, type Line, type Subject, type Verdict } from './line.ts';

const RETRY_MS = 1000;
const MAX_WAIT_MS = 5000;
/** For 2,078 bytes: more than the 1,553 that EAP-TLS reaches, in two fragments on Ethernet. */
const FILLERS = 8;
const ETHERNET_MTU = 1500;

export interface Ports {
  readonly port: number;
  readonly accountingPort: number;
}

/** This host, as a client. */
interface Sender {
  readonly source: string;
  readonly client: string;
  readonly secret: Buffer;
}

/** Connecting a UDP socket picks a route, and sends nothing. */
function sourceFor(address: string, port: number): Promise<string> {
  return withSocket(address, async (socket) => {
    socket.connect(port, address);
    await once(socket, 'connect');
    return socket.address().address;
  });
}

/** Of the interface that has this address. Only Linux tells it. */
function mtuAt(source: string): number {
  const [name, addresses] =
    Object.entries(networkInterfaces()).find(([, all]) =>
      all?.some(({ address }) => address === source),
    ) ?? [];
  if (addresses?.some(({ internal }) => internal)) return Infinity;
  try {
    return Number(readFileSync(`/sys/class/net/${name}/mtu`, 'utf8'));
  } catch {
    return ETHERNET_MTU;
  }
}

class UdpTarget {
  /** Once an ordinary packet has been answered. */
  private sender: Sender | undefined;

  constructor(
    private readonly subject: Subject,
    private readonly configuration: Configuration,
    private readonly address: string,
  ) {}

  async judgePort(port: number): Promise<Verdict> {
    const sender = await this.findSender(port);
    if ('result' in sender) return sender;
    const from = await this.ask(port, statusRequest(sender.secret), sender);
    if (from === undefined) {
      return failed(
        `no answer to ${sender.source}, as the client ${sender.client}`,
        'If `radgate logs --result drop` shows the packet, it gives the cause; behind NAT, add --client NAME. If not, check allowFrom, routes and network ACLs, both ways.',
      );
    }
    const isSame = parseNetwork(from.address)?.address === parseNetwork(this.address)?.address;
    if (!isSame || from.port !== port) {
      return failed(
        `the answer came from ${from.address} port ${from.port}, and devices ignore such answers`,
        'Let replies go back the way that requests came. Give radgate dev this address as --host.',
      );
    }
    this.sender = sender;
    return passed();
  }

  async judgeFragments(port: number): Promise<Verdict> {
    const { sender } = this;
    if (sender === undefined) return skipped('not even a small packet is answered');
    const request = statusRequest(sender.secret, FILLERS);
    if ((await this.ask(port, request, sender)) === undefined) {
      return failed(
        `a packet of ${request.length} bytes got no answer`,
        'EAP-TLS sends such packets. Let firewalls, tunnels and network ACLs pass IP fragments, or use RadSec.',
      );
    }
    if (mtuAt(sender.source) < request.length) return passed(`${request.length} bytes`);
    return skipped(`this host sends ${request.length} bytes in one piece, and they arrived`);
  }

  private async findSender(port: number): Promise<Sender | Verdict> {
    const { Clients } = this.configuration;
    const { options, deployment } = this.subject;
    const source = await sourceFor(this.address, port);
    const name = options.client;
    const client = name ? findByName(Clients, name) : new ClientIndex(Clients).find(source);
    if (client?.SharedSecret === undefined) {
      return failed(
        name ? `there is no UDP client ${name}` : `no client has this host's address, ${source}`,
        "Run this on a client's host. Behind NAT, give the client that has the NAT's address as --client.",
      );
    }
    const secret = await new SecretCache(deployment.ssm).get(client.SharedSecret);
    return { source, client: client.Name, secret };
  }

  /** Who answered. */
  private async ask(
    port: number,
    request: Buffer,
    { secret }: Sender,
  ): Promise<RemoteInfo | undefined> {
    const patience = { waitMs: Math.min(this.subject.waitMs, MAX_WAIT_MS), retryMs: RETRY_MS };
    return (await askOverUdp({ host: this.address, port }, request, secret, patience))?.from;
  }
}

export function udpLines(
  subject: Subject,
  configuration: Configuration,
  address: string,
  { port, accountingPort }: Ports,
): Line[] {
  const target = new UdpTarget(subject, configuration, address);
  return [
    { title: `${address} answers on UDP ${port}`, judge: () => target.judgePort(port) },
    { title: `IP fragments reach ${address}`, judge: () => target.judgeFragments(port) },
    {
      title: `${address} answers on UDP ${accountingPort}`,
      judge: () => target.judgePort(accountingPort),
    },
  ];
}
