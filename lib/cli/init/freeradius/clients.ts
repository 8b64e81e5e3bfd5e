import { isIP } from 'node:net';
import { Settings, type Omissions } from './omissions.ts';
import { sectionsIn, type Section } from './sections.ts';

const ADDRESS_SETTINGS = ['ipaddr', 'ipv4addr', 'ipv6addr'];

export interface NamedObject {
  readonly name: string;
  readonly properties: Readonly<Record<string, unknown>>;
}

function addressOf(client: Section, settings: Settings): string | undefined {
  const [pair] = ADDRESS_SETTINGS.flatMap((name) => settings.pairs(name));
  // The old form has the address as the client's name.
  const address = pair ? (settings.valueOf(pair) ?? '') : client.label;
  const netmask = settings.text('netmask');
  if (address === '*') return pair?.name === 'ipv6addr' ? '::/0' : '0.0.0.0/0';
  // FreeRADIUS takes 10/8 for 10.0.0.0/8.
  const [host = '', bits = netmask] = address.replace(/[[\]]/g, '').split('/');
  const isShort = bits !== undefined && /^\d+(\.\d+){0,2}$/.test(host);
  const whole = isShort ? `${host}.0.0.0`.split('.').slice(0, 4).join('.') : host;
  if (isIP(whole) === 0) return undefined;
  return bits === undefined ? whole : `${whole}/${bits}`;
}

function requiresSignature(client: Section, settings: Settings): false | undefined {
  const name = 'require_message_authenticator';
  const isRequired = settings.flag(name);
  if (isRequired === undefined) {
    const advice = 'If the device sends none, set RequireMessageAuthenticator to false';
    settings.omissions.note(
      client,
      `Radgate requires Message-Authenticator of this client. ${advice}`,
    );
  }
  return isRequired === false ? false : undefined;
}

function convertClient(client: Section, omissions: Omissions): NamedObject[] {
  const settings = new Settings(client, omissions).ignore(
    'nas_type nastype limit login password response_window limit_proxy_state',
  );
  const leaveOut = (why: string): [] => {
    omissions.note(client, `this client is left out: ${why}`);
    return [];
  };
  if (!['udp', '*'].includes(settings.text('proto') ?? 'udp')) {
    return leaveOut('it uses TCP or TLS. Add it with Protocol: radsec');
  }
  if (settings.pair('dynamic_clients')) return leaveOut('Radgate has no dynamic clients');
  const IPAddress = addressOf(client, settings);
  if (IPAddress === undefined) return leaveOut('Radgate needs its IP address, not a host name');
  const site = settings.pair('virtual_server');
  if (site) {
    omissions.restriction(
      site,
      'this client had a site of its own, and now shares one service with all. Give it an AuthenticationService',
    );
  }
  const properties = {
    Description: settings.text('shortname'),
    IPAddress,
    SharedSecret: settings.secret('secret'),
    RequireMessageAuthenticator: requiresSignature(client, settings),
  };
  settings.listUnread();
  return [{ name: client.label, properties }];
}

export function convertClients(root: Section, omissions: Omissions): NamedObject[] {
  const lists = [...sectionsIn(root, 'server'), ...sectionsIn(root, 'clients')];
  for (const client of lists.flatMap((list) => sectionsIn(list, 'client'))) {
    omissions.note(
      client,
      'this client is left out: it belongs to one site or port. Add it with a service of its own',
    );
  }
  return sectionsIn(root, 'client').flatMap((client) => convertClient(client, omissions));
}
