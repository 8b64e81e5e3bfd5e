// One instance of FreeRADIUS's ldap module as remote servers.
import type { NamedObject } from './clients.ts';
import type { Folder } from './folder.ts';
import { Settings, type Omissions } from './omissions.ts';
import { instanceOf, pairsIn, textOf, type Pair, type Section } from './sections.ts';

type Properties = Record<string, unknown>;

const SERVER = /^(?:(ldaps?):\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?\/?$/i;
const LDAP_ATTRIBUTE = /^[A-Za-z][\w;-]*$/;
const DESTINATION = /^&?(?:([\w.-]+):(?!\d))?(.*)$/;
const NAME = '\uFFFC';
const NAME_EXPANSION = new RegExp(
  [
    String.raw`%\{(?:mschap:|&?request:|&)?(?:Stripped-)?User-Name(?::-${NAME})?\}`,
    String.raw`%\{(?:${NAME}:-|tolower:)${NAME}\}`,
    '%u',
  ].join('|'),
  'gi',
);
const MAX_NESTED_EXPANSIONS = 8;
const SCOPES = new Map([
  ['sub', 'SubTree'],
  ['children', 'SubTree'],
  ['one', 'OneLevel'],
  ['base', 'Base'],
]);
const PASSWORD_STYLES = new Map([
  ['password-with-header', 'Dynamic'],
  ['user-password', 'Dynamic'],
  ['cleartext-password', 'None'],
  ['crypt-password', 'Crypt'],
  ['sha-password', 'SHA-1'],
  ['ssha-password', 'SSHA-1'],
]);
const ENTRY_RULES =
  'entries may hold check items, such as Auth-Type := Reject or Expiration, which Radgate does not read. See whether any do';

/** In a filter or a DN, unlike elsewhere, double quotes make one backslash of two. */
function unescaped(pair: Pair | undefined, text: string | undefined): string | undefined {
  return pair?.value.quote === '"' ? text?.replaceAll('\\\\', '\\') : text;
}

function userFilter(user: Settings): string {
  const pair = user.pair('filter');
  if (pair === undefined) return '(uid=%s)';
  let filter = unescaped(pair, textOf(pair))?.trim() ?? '';
  for (let depth = 0; depth < MAX_NESTED_EXPANSIONS; depth++)
    filter = filter.replace(NAME_EXPANSION, NAME);
  if (filter.includes(NAME) && !filter.includes('%')) {
    return (filter.startsWith('(') ? filter : `(${filter})`).replaceAll(NAME, '%s');
  }
  user.omissions.restriction(
    pair,
    'this filter depends on more than the user name, so Filter now matches nobody. Rewrite it, with LDAPToCheckItemMappings for the rest',
  );
  return '(&(uid=%s)(!(objectClass=*)))';
}

function withAccessAttribute(filter: string, user: Settings): string {
  const pair = user.pair('access_attribute');
  const attribute = user.valueOf(pair);
  const grants = user.flag('access_positive') ?? true;
  if (pair === undefined || attribute === undefined) return filter;
  user.omissions.note(
    pair,
    `access_attribute became part of Filter. Check that your directory matches ${attribute}=FALSE in any letter case`,
  );
  return grants
    ? `(&${filter}(${attribute}=*)(!(${attribute}=FALSE)))`
    : `(&${filter}(|(!(${attribute}=*))(${attribute}=FALSE)))`;
}

function searchProperties(module: Settings): Properties {
  const user = module.within('user');
  const outerBase = module.pair('base_dn');
  const base = user.pair('base_dn') ?? outerBase;
  const SearchPath = unescaped(base, user.valueOf(base));
  if (base && SearchPath?.includes('%')) {
    user.omissions.restriction(
      base,
      'this base_dn depends on the request. Correct SearchPath, or set Dynamic-Search-Path in a script',
    );
  }
  user.noteIfOn('sort_by', 'Radgate rejects a name that matches several entries');
  const scope = user.text('scope');
  return {
    SearchPath,
    SearchScope: scope && (SCOPES.get(scope) ?? scope),
    Filter: withAccessAttribute(userFilter(user), user),
  };
}

/** Reads the lines of `update`: passwords, reply attributes and reply items. */
class Mappings {
  readonly reply = new Map<string, string[]>();
  password: Properties | undefined;
  ntHash: string | undefined;
  replyItems: string | undefined;

  constructor(private readonly omissions: Omissions) {}

  add(pair: Pair): void {
    const [, list = pair.parent.label || 'request', name = ''] = DESTINATION.exec(pair.name) ?? [];
    const source = textOf(pair) ?? '';
    const isPlain = LDAP_ATTRIBUTE.test(source) && ['=', ':=', '+='].includes(pair.operator);
    if (isPlain && list === 'reply' && this.addReply(name, source)) return;
    if (isPlain && list === 'control' && this.addPassword(name.toLowerCase(), source)) return;
    if (list === 'request' && name === '') {
      this.omissions.note(pair, 'entries cannot add to the request');
    } else if (list === 'control' && name === '') {
      this.omissions.restriction(pair, ENTRY_RULES);
    } else {
      const advice = 'For a check item, use LDAPToCheckItemMappings';
      this.omissions.restriction(pair, `the mapping to ${list}:${name}. ${advice}`);
    }
  }

  private addReply(name: string, source: string): boolean {
    if (name === '') return (this.replyItems ??= source) === source;
    this.reply.set(source, [...(this.reply.get(source) ?? []), name]);
    return true;
  }

  private addPassword(name: string, source: string): boolean {
    if (name === 'nt-password') return (this.ntHash ??= source) === source;
    const style = PASSWORD_STYLES.get(name);
    if (style === undefined || this.password !== undefined) return false;
    this.password = { UserPasswordAttribute: source, PasswordEncryptionStyle: style };
    return true;
  }
}

function entryProperties(module: Settings, binds: boolean): Properties {
  const { omissions } = module;
  const mappings = new Mappings(omissions);
  for (const pair of module.sections('update').flatMap((update) => pairsIn(update)))
    mappings.add(pair);
  const items = module.pair('valuepair_attribute');
  if (items) {
    mappings.replyItems ??= module.valueOf(items);
    omissions.restriction(
      items,
      `valuepair_attribute: ${ENTRY_RULES}. Reply items come from ReplyItemAttribute alone`,
    );
  }
  const profile = module.within('profile');
  const ProfileAttribute = profile.text('attribute');
  if (ProfileAttribute === undefined) profile.ignore('filter');
  const { password, ntHash, reply, replyItems } = mappings;
  const hasNothingToCompare = password === undefined && ntHash === undefined;
  return {
    ...(binds || hasNothingToCompare ? { UseBindBasedAuthentication: true } : password),
    NTPasswordAttribute: ntHash,
    LDAPToRadiusMappings: reply.size > 0 ? reply : undefined,
    ReplyItemAttribute: replyItems,
    ProfileAttribute,
  };
}

/** Only where the groups are. Which of them let somebody in is said in sites and the users file. */
function groupProperties(module: Settings): Properties {
  const group = new Settings(module.sections('group')[0], module.omissions);
  if (group.pair('membership_attribute') || !group.pair('membership_filter')) return {};
  const base = group.pair('base_dn');
  return { GroupLookup: 'Search', GroupSearchPath: unescaped(base, group.valueOf(base)) };
}

function tlsFiles(tls: Settings, folder: Folder): Properties {
  const pathOf = (name: string): string | undefined => {
    const path = tls.text(name);
    return path && folder.locate(path);
  };
  const check = tls.pair('require_cert');
  if (check && !['demand', 'hard'].includes(tls.valueOf(check) ?? '')) {
    tls.omissions.note(
      check,
      "require_cert: Radgate always checks the directory's certificate. Set CACertificate if its authority is private",
    );
  }
  const version = tls.pair('tls_min_version');
  if (version && !/^1\.[012]$/.test(tls.valueOf(version) ?? '')) {
    tls.omissions.restriction(version, 'tls_min_version: Radgate speaks TLS 1.2 too');
  }
  return {
    CACertificate: pathOf('ca_file'),
    ClientCertificate: pathOf('certificate_file'),
    ClientKey: pathOf('private_key_file'),
  };
}

function connections(module: Settings, folder: Folder): Properties[] {
  const tls = module.within('tls').ignore('random_file');
  const files = tlsFiles(tls, folder);
  // Any value but a plain no: a slip must not turn TLS off.
  const startsTls = tls.pair('start_tls') !== undefined && tls.flag('start_tls') !== false;
  const usualPort = module.text('port');
  const named = module.pairs('server').flatMap((pair) => {
    const servers = module.valueOf(pair)?.match(/[^\s,]+/g) ?? [];
    return servers.map((server) => ({ pair, match: SERVER.exec(server) }));
  });
  return named.flatMap(({ pair, match }) => {
    if (match === null) {
      module.omissions.note(
        pair,
        'this server is left out: Radgate needs a host name, ldap:// or ldaps://',
      );
      return [];
    }
    const [, scheme, address, host, port = scheme ? undefined : usualPort] = match;
    const usesSsl = scheme ? scheme.toLowerCase() === 'ldaps' : port === '636';
    const security = usesSsl
      ? { UseSSL: true, ...files }
      : startsTls && { UseStartTLS: true, ...files };
    return { HostName: address ?? host, Port: Number(port) || port, ...security };
  });
}

/** `binds` says that the sites have the directory check passwords. */
export function convertLdapModule(
  section: Section,
  binds: boolean,
  folder: Folder,
  omissions: Omissions,
): NamedObject[] {
  const module = new Settings(section, omissions).ignore('user_dn pool client');
  const options = module.within('options');
  options.ignore('rebind res_timeout srv_timelimit net_timeout idle probes interval ldap_debug');
  options.noteIfOn('chase_referrals', 'Radgate follows no referral to another host');
  module.noteIfOn(
    'read_clients',
    'clients are not read from the directory. Add them under Clients',
  );
  for (const writes of [...module.sections('accounting'), ...module.sections('post-auth')]) {
    omissions.note(writes, 'Radgate writes nothing to the directory');
  }
  const shared = {
    BindName: module.text('identity'),
    BindPassword: module.secret('password'),
    ...searchProperties(module),
    DereferenceAliases:
      ['always', 'searching'].includes(options.text('dereference') ?? '') || undefined,
    ...entryProperties(module, binds),
    ...groupProperties(module),
  };
  const servers = connections(module, folder);
  module.listUnread();
  return servers.map((connection, index) => ({
    name: `${instanceOf(section)}${index + 1}`,
    properties: { Protocol: 'ldap', ...connection, ...shared },
  }));
}
