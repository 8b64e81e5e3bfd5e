import assert from 'node:assert/strict';
import { test } from 'node:test';
import { rootCertificates } from 'node:tls';
import fc from 'fast-check';
import { formatOf } from '../../lib/config/format.ts';
import { COLLECTIONS } from '../../lib/config/schema/schema.ts';
import { documentOf } from '../../lib/config/tree.ts';
import { validate } from '../../lib/config/validate.ts';
import { Variable } from '../../lib/engine/environment.ts';
import { configurationOf, validTree } from '../support/configuration.ts';
import { CLIENT_SECRET, sample } from '../support/store.ts';
import { lines, testErrors, testWarnings } from './findings.ts';

const [PEM] = rootCertificates;
const client = (properties) => ({
  IPAddress: '192.0.2.1',
  SharedSecret: CLIENT_SECRET,
  ...properties,
});
const withClient = (properties) => sample({}, { Clients: { vpn: client(properties) } });
const withService = (properties, root = {}) =>
  sample(
    {},
    { Services: { Staff: { Type: 'ldap', RemoteServers: ['ldap1'], ...properties } }, ...root },
  );
const withGroup = (properties) =>
  withService(
    { UserGroups: ['ops'] },
    { UserGroups: { ops: { LDAPGroup: 'cn=ops', ...properties } } },
  );
const withScript = (properties) => sample({}, { Scripts: { s: properties } });
const twoClients = (one, other) =>
  sample({}, { Clients: { a: client({ IPAddress: one }), b: client({ IPAddress: other }) } });

const SERVICE = { Type: 'ldap', RemoteServers: ['ldap1'] };
const TWO_SERVICES = { Staff: SERVICE, Coded: { ...SERVICE, OneTimeCode: 'Challenge' } };

/** A client that names Staff, and a script of /Radius that can choose Other. */
function byRealm(other, staff) {
  const { ldap1 } = sample({}).RemoteServers;
  return sample(
    {},
    {
      IncomingScript: 'realm',
      Scripts: { realm: { Source: '$environ put Authentication-Service Other' } },
      Clients: { a: client({ AuthenticationService: 'Staff' }) },
      Services: { Staff: { ...SERVICE, ...staff }, Other: { ...SERVICE, ...other } },
      RemoteServers: { ldap1, ldap2: ldap1 },
    },
  );
}

testErrors([
  [sample({ Hostnam: 'x' }), /ldap1: unknown property Hostnam; did you mean HostName\?/],
  [sample({ 'Host Name': 'x' }), /unknown property; did you mean HostName\?/],
  [sample({ Port2: 1 }), /unknown property; did you mean Port\?/],
  [withClient({ NewValue: '' }), /unknown property NewValue; use Name/],
  [withClient({ Owner2: 'x' }), /part of a secret; use Name, Description/],
  [sample({ TraceLevel: 3 }), /TraceLevel does not belong here but in \/Radius/],
  [sample({ hostname: 'x' }), /HostName: is given twice/],
  [sample({ HostName: ' ' }), /HostName: is required/],
  [sample({ HostName: 'ldaps://a.example' }), /not a URL/],
  [sample({ HostName: 'a.example:636' }), /put the port in Port/],
  [sample({ HostName: '192.0.2.300' }), /one host name/],
  [sample({ Name: 'other' }), /Name: differs/],
  [sample({ Port: 65_536 }), /Port: must be a whole number from 0 to 65535/],
  [sample({ ReactivateTimerInterval: '300.000' }), /whole number/],
  [sample({ UseSSL: 'maybe', CACertificate: PEM }), /UseSSL: must be TRUE or FALSE/],
  [sample({ UseStartTLS: true }), /UseStartTLS: cannot be used together with UseSSL/],
  [sample({ SearchScope: 'Deep' }), /SubTree, OneLevel or Base/],
  [sample({ SearchPath: 'example.org' }), /SearchPath: must be a distinguished name/],
  [sample({ SearchPath: 'uid=%s,dc=org' }), /cannot hold %s/],
  [sample({ Filter: '(uid=%s' }), /Filter: is not a valid filter/],
  [sample({ Filter: '(uid=bob)' }), /Filter: must contain %s/],
  [sample({ Filter: `${'(!'.repeat(40)}(uid=%s)${')'.repeat(40)}` }), /nested more than 32/],
  [sample({ ReferralFilter: '(uid=bob)' }), /ReferralFilter: must contain %s/],
  [sample({ UserPasswordAttribute: 'a b' }), /one LDAP attribute/],
  [sample({ DNSLookupAndLDAPRebindInterval: 15 }), /such as 15M/],
  [sample({ BindPassword: undefined }), /BindPassword: is required with BindName/],
  [sample({ BindName: undefined }), /BindName: is required with BindPassword/],
  [sample({ BindName: 'EXTERNAL' }), /BindName: must be a DN/],
  [sample({ BindPassword: 'ssm:/radgate/x/clients/y' }), /\/radgate\/NAME\/servers\//],
  [sample({ BindPassword: 'ssm:/radgate/x/servers/y:2' }), /must name a parameter/],
  [sample({ BindPassword: 'line\n' }), /line break/],
  [sample({ BindPassword: '{{vault}}' }), /Parameter Store refuses/],
  [sample({ BindPassword: 'x'.repeat(4097) }), /longer than 4096/],
  [sample({ BindPassword: '<encrypted>' }), /in place of a secret/],
  [sample({ Description: '\ud800' }), /not valid Unicode/],
  [sample({ Description: 'x'.repeat(350_000) }), /ldap1: is larger than 350,000/],
  [sample({ CACertificate: '/etc/ca.pem' }), /PEM text itself/],
  [sample({ CACertificate: PEM.replace('MII', 'AAA') }), /damaged/],
  [sample({ CACertificate: `${PEM}\n-----BEGIN PRIVATE KEY-----` }), /private key/],
  [sample({ CACertificate: PEM, UseSSL: false }), /would have no TLS/],
  [sample({ LDAPToRadiusMappings: { a: 'Filter-Idd' } }), /Mappings\/a: "Filter-Idd".*Filter-Id\?/],
  [sample({ LDAPToRadiusMappings: { a: 'Filter-Id:1' } }), /cannot have that tag/],
  [sample({ LDAPToRadiusMappings: { a: 'Proxy-State' } }), /belongs to the protocol/],
  [sample({ LDAPToRadiusMappings: { 'a b': 'Class' } }), /not the name of an LDAP attribute/],
  [sample({ LDAPToCheckItemMappings: { a: null } }), /a name without a value/],
  [sample({ LDAPToCheckItemMappings: { a: 'User-Password' } }), /check items never see/],
  [sample({ SearchPath: ['dc=org', 'example.org'] }), /entry 2 must be a distinguished name/],
  [sample({ BindName: 'CORP\radius' }), /control character; in double quotes a backslash/],
  [sample({ BindName: 'CORP\tom' }), /BindName: has a control character/],
  [sample({ IgnoreAccountState: 'shadowExpir' }), /did you mean shadowExpire/],
  [sample({ ClientCertificate: PEM }), /ClientKey: is required with ClientCertificate/],
  [withClient({ IPAddress: [] }), /IPAddress: is required/],
  [withClient({ SharedSecret: '' }), /SharedSecret: is required/],
  [withClient({ CertificateName: '*' }), /only for Protocol radsec/],
  [withClient({ IPAddress: ['192.0.2.1', 'vpn'] }), /entry 2 must be one IP address/],
  [
    twoClients(['192.0.2.1', '192.0.2.2'], '192.0.2.3, 192.0.2.2'),
    /same network as that of client a/,
  ],
  [withService({ OneTimeCode: 'Appended', OutagePolicy: 'AcceptAll' }), /would skip the code/],
  [withService({ OneTimeCode: 'Only', UnenrolledUsers: 'PasswordOnly' }), /checks no password/],
  [
    sample({}, { Services: TWO_SERVICES, DefaultAuthorizationService: 'Coded' }),
    /only to authorize/,
  ],
  [
    sample(
      {},
      { Services: TWO_SERVICES, Clients: { a: client({ AuthorizationService: 'Coded' }) } },
    ),
    /client a names this service only/,
  ],
  [withClient({ IPAddress: '10.1' }), /one IP address or CIDR/],
  [withClient({ IPAddress: '010.0.0.1' }), /one IP address or CIDR/],
  [withClient({ IPAddress: '10.0.0.0/33' }), /one IP address or CIDR/],
  [
    withClient({ AuthenticationService: 'Staf' }),
    /"Staf" is not in \/Radius\/Services; did you mean Staff/,
  ],
  [twoClients('192.0.2.1', '::ffff:192.0.2.1/128'), /same network as that of client a/],
  [twoClients('2001:db8::/32', '2001:DB8:0::1/32'), /same network/],
  [sample({}, { Clients: { vpn: client({}), 'VPN ': {} } }), /same name as vpn/],
  [sample({}, { Clients: { 'a/b': client({}) } }), /leave out slashes/],
  [sample({}, { Clients: [client({})] }), /Clients: must be a map/],
  [sample({}, { DefaultAuthenticationService: '' }), /required, since client vpn/],
  [withService({ RemoteServers: [] }), /RemoteServers: is required/],
  [withService({ RemoteServers: 'ldap1, LDAP1' }), /twice/],
  [withService({ RemoteServers: new Set(['ldap1', 'x']) }), /keeps no order/],
  [withService({ StripRealms: ['@example.org'] }), /by its name alone/],
  [withService({ StripRealms: '["A", "B"]' }), /with commas between/],
  [withService({ StripRealms: 'A; B' }), /each realm by its name/],
  [withGroup({ Attributes: 'Filter-Id=a,Session-Timeout=60' }), /several attributes on one line/],
  [withGroup({ Attributes: 'Filter-Id = a, Class = b' }), /use a map or a list/],
  [withGroup({ Attributes: { 'Session-Timeout': 'long' } }), /Session-Timeout takes/],
  [withGroup({ Attributes: { 'Tunnel-Password': 'ssm:/x' } }), /is a secret/],
  [withGroup({ Attributes: { 'Tunnel-Password:1': 'x' } }), /table may not hold/],
  [withScript({ Source: 'set a 1\nexec ls' }), /Source: line 2: .*exec/],
  [withScript({ Source: 'set a 1', EntryPoint: 'Main' }), /Main/],
  [withScript({ Filename: 'a.tcl' }), /only in a file or the shell/],
  [withScript({ Filename: 'a.tcl', Source: 'set a 1' }), /together with Source/],
  [sample({}, { Dictionaries: { d: { Source: '\nATTRIBUTE Broken' } } }), /d\/Source: line 2/],
]);

testWarnings([
  [sample({ UseSSL: false }), /without TLS/],
  [sample({ Port: 389 }), /Port: does not usually go/],
  [sample({ BindName: '', BindPassword: '' }), /anonymous/],
  [sample({ BindPassword: '“pasted”' }), /curly quotes/],
  [sample({ BindPassword: ' padded' }), /begins or ends with a space/],
  [sample({ BindPassword: '/radgate/x/servers/y' }), /taken as the secret itself/],
  [sample({ SearchScope: 'Base', Filter: '(objectClass=*)' }), /any user name/],
  [sample({ Timeout: 30 }), /dropped after 30/],
  [sample({ FailoverDelay: 15_000 }), /shorter than Timeout/],
  [sample({ MaxOutstandingRequests: 5 }), /unless LimitOutstandingRequests/],
  [sample({ LimitOutstandingRequests: true }), /while MaxOutstandingRequests is 0/],
  [sample({ ReferralAttribute: 'seeAlso' }), /MaxReferrals is 0/],
  [sample({ MaxReferrals: 1 }), /MaxReferrals: has no effect/],
  [sample({ ReferralFilter: '(cn=%s)' }), /ReferralFilter: has no effect/],
  [sample({ DNSLookupAndLDAPRebindInterval: '5s' }), /under 15 minutes/],
  [sample({ RequireCheckItems: true }), /without LDAPToCheckItemMappings/],
  [sample({ GroupSearchPath: 'ou=groups' }), /Search or Nested/],
  [sample({ UseBindBasedAuthentication: true, UserPasswordAttribute: 'pw' }), /has no effect/],
  [sample({ LDAPToRadiusMappings: { userPassword: 'Class' } }), /users' passwords/],
  [sample({ BindPassword: '$LDAP_PASSWORD' }), /no variable is expanded/],
  [sample({ BindPassword: '%PASSWORD%' }), /no variable is expanded/],
  [sample({ BindPassword: 'pasted\u200b' }), /zero-width space/],
  [sample({ BindPassword: 'change-me' }), /still the starter's/],
  [sample({ SearchPath: 'ou=a,dc=org; ou=b,dc=org' }), /several DNs/],
  [sample({ Filter: '(uid=%s\u200b)' }), /Filter: has invisible/],
  [
    sample({ LDAPToRadiusMappings: { a: 'Session-Timeout', b: 'session-timeout' } }),
    /Session-Timeout more than once/,
  ],
  [withGroup({ Attributes: { 'Session-Timeout': [1, 2] } }), /takes only one/],
  [withGroup({ Attributes: { 'Filter-Id': '"staff"' } }), /is in quotes, which are sent/],
  [withGroup({ Attributes: { 'Cisco-AVPair': 'shell:roles=“admin”' } }), /curly quotes/],
  [withGroup({ Attributes: { 'Egress-VLANID': 14 } }), /whether the VLAN is tagged/],
  [withService({ OneTimeCode: 'Appended', UnenrolledUsers: 'PasswordOnly' }), /without a code/],
  [sample({}, { Services: TWO_SERVICES }), /is asked of nobody/],
  [byRealm({ RemoteServers: ['ldap2'] }, {}), /Filter and check items do not apply/],
  [byRealm({}, { OutgoingScript: 'realm' }), /scripts do not run/],
  [withClient({ IPAddress: '0.0.0.0' }), /matches no device/],
  [withClient({ SharedSecret: 'short' }), /16 or more/],
  [withClient({ IPAddress: '0.0.0.0/0' }), /every address/],
  [withClient({ IPAddress: '192.0.2.7/24' }), /the whole \/24/],
  [withClient({ RequireMessageAuthenticator: false }), /CVE-2024-3596/],
  [withService({ OutagePolicy: 'accept all' }), /lets anyone in/],
  [withGroup({ LDAPGroup: '' }), /has no members/],
  [sample({}, { UserGroups: { ops: { LDAPGroup: 'cn=ops' } } }), /until a service lists it/],
  [sample({}, { Clients: null }), /no client yet/],
  [{ Clients: { vpn: client({}) } }, /no service yet/],
]);

test('the same servers in another spelling are no reason to warn of a realm', () => {
  const written = byRealm(
    { RemoteServers: ['ldap1', 'LDAP2'] },
    { RemoteServers: ['ldap1', 'ldap2'] },
  );
  assert.deepEqual(validate(written).warnings, []);
});

test('all faults are reported at once', () => {
  const faults = { SearchPath: null, Hostnam: 'x', SearchScope: 'Deep', Filter: '(uid=%s' };
  assert.equal(validate(sample(faults, { IncomingScript: 'none' })).errors.length, 5);
});

test('the directory cannot set a variable that steers the login', () => {
  const settable: string[] = [Variable.UserGroup, Variable.RejectReason];
  for (const name of Object.values(Variable)) {
    const { errors } = validate(sample({ LDAPToEnvironmentMappings: { a: name.toUpperCase() } }));
    assert.equal(errors.length, settable.includes(name) ? 0 : 1, name);
  }
});

test('a further dictionary gives names to mappings', () => {
  const Source =
    'VENDOR Acme 32473\nBEGIN-VENDOR Acme\nATTRIBUTE Acme-Role 1 string\nEND-VENDOR Acme';
  const written = sample({ LDAPToRadiusMappings: { role: 'acme-role' } });
  assert.equal(validate(written).errors.length, 1);
  assert.deepEqual(validate({ ...written, Dictionaries: { acme: { Source } } }).errors, []);
});

test('loose spellings resolve to typed values, and defaults are filled in', () => {
  const server = configurationOf(
    sample({
      ' port ': ' 0 ',
      'Filter~': ' (cn=%s) ',
      BindName: 'EXAMPLE\\reader',
      SearchPath: ' o=ends in a space\\  ',
      PasswordEncryptionStyle: 'ssha1',
      DNSLookupAndLDAPRebindInterval: '30 m',
      CACertificate: PEM.replaceAll('\n', ' '),
      LDAPToRadiusMappings: 'b = Class, a = Filter-Id, b = Tunnel-Type:1',
    }),
  ).RemoteServers.get('ldap1');
  assert.deepEqual(
    [server.Port, server.Filter, server.SearchPath, server.PasswordEncryptionStyle, server.Timeout],
    [636, '(cn=%s)', ['o=ends in a space\\ '], 'SSHA-1', 15],
  );
  assert.equal(server.DNSLookupAndLDAPRebindInterval, 1_800_000);
  assert.match(server.CACertificate, /^-----BEGIN CERTIFICATE-----\n\S{64}\n/);
  assert.deepEqual(server.LDAPToRadiusMappings, [
    ['b', 'Class'],
    ['b', 'Tunnel-Type:1'],
    ['a', 'Filter-Id'],
  ]);
  assert.deepEqual(server.LDAPToCheckItemMappings, []);
});

test('too many objects are refused with one error', () => {
  const Clients = Object.fromEntries(Array.from({ length: 25_001 }, (_, n) => [n, {}]));
  assert.match(lines(validate({ Clients }).errors).join('\n'), /^\/Radius: has 25,001 objects.*$/);
});

test('any value in any place gives printable problems, and a tree that reads the same again', () => {
  const value = fc.oneof(fc.string({ unit: 'binary' }), fc.string(), fc.jsonValue({ maxDepth: 2 }));
  const objects = (table) =>
    fc.dictionary(fc.string(), fc.dictionary(fc.constantFrom(...Object.keys(table)), value), {
      maxKeys: 2,
    });
  const collections = Object.entries(COLLECTIONS).map(([name, table]) => [name, objects(table)]);
  const property = fc.property(fc.record(Object.fromEntries(collections)), (written) => {
    const { tree, errors, warnings } = validate(written);
    assert.doesNotMatch(lines([...errors, ...warnings]).join(''), /\p{Cc}/u);
    assert.deepEqual(validate(documentOf(tree)).tree, tree);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test("a group's attribute given as text keeps the commas of its value", () => {
  const { UserGroups } = configurationOf(withGroup({ Attributes: 'Class = ou=a, dc=b' }));
  assert.deepEqual(UserGroups.get('ops').Attributes, [['Class', 'ou=a, dc=b']]);
});

test('what other tools take is read without a word', () => {
  const { tree, errors, warnings } = validate(
    sample(
      {
        Filter: 'uid=%s',
        SearchScope: 'sub',
        SearchPath: ['ou=a,dc=org'],
        BindName: 'reader',
        UseBindBasedAuthentication: true,
        NTPasswordAttribute: 'ipaNTHash',
      },
      { Services: TWO_SERVICES, Clients: { a: client({ AuthenticationService: 'Coded' }) } },
    ),
  );
  assert.deepEqual([...errors, ...warnings], []);
  const { Filter, SearchScope, SearchPath } = tree.RemoteServers.get('ldap1');
  assert.deepEqual([Filter, SearchScope, SearchPath], ['(uid=%s)', 'SubTree', 'ou=a,dc=org']);
});

test('only what an earlier release would ignore or misread needs format 2', () => {
  const format = (written) => formatOf(validTree(written));
  for (const old of [
    sample(),
    sample({ SearchPath: ['dc=org'], Filter: 'cn=%s' }),
    withScript({ Source: 'set a 1' }),
  ]) {
    assert.equal(format(old), 1);
  }
  for (const written of [
    sample({ SearchPath: ['o=a', 'o=b'] }),
    sample({ ProfileAttribute: 'radiusProfileDn' }),
    sample({ BindName: 'reader' }),
    withClient({ IPAddress: ['192.0.2.1', '192.0.2.2'] }),
    withClient({ CharacterSet: 'Windows-1252' }),
    withService({ OneTimeCode: 'Only' }),
    withGroup({ Attributes: { 'F5-LTM-User-Role': 0 } }),
    withScript({ Source: 'clock seconds' }),
  ]) {
    assert.equal(format(written), 2, JSON.stringify(written));
  }
});
