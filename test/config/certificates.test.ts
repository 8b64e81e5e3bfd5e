// Certificates, EAP profiles and RadSec clients, with files as openssl writes them.
import assert from 'node:assert/strict';
import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import fc from 'fast-check';
import { pemBlocks } from '../../lib/certificates/pem.ts';
import { certificatesInUse, outdatedLists } from '../../lib/config/certificates-in-use.ts';
import { validateFile } from '../../lib/config/validate-file.ts';
import { validate } from '../../lib/config/validate.ts';
import { exportYaml } from '../../lib/config/writing/export-yaml.ts';
import { Certified } from '../support/authority.ts';
import { configurationOf } from '../support/configuration.ts';
import { CLIENT_SECRET, sample } from '../support/store.ts';
import { lines, testErrors, testWarnings } from './findings.ts';

const folder = mkdtempSync(join(tmpdir(), 'radgate-'));
after(() => rmSync(folder, { recursive: true }));

const root = new Certified(folder, 'Root');
const namesake = new Certified(folder, 'Root');
const stranger = new Certified(folder, 'Stranger');
const issuing = root.issueAuthority('Issuing');
const own = issuing.issueServer();
const expired = root.issueServer('old.example.org', { days: [-9, -2] });
const [CRL, OLD_CRL] = [root.crl([]), root.crl([], [-9, -2])];
const encrypted = (type) =>
  createPrivateKey(own.key).export({
    type,
    format: 'pem',
    cipher: 'aes-128-cbc',
    passphrase: 'word',
  });

const wifi = ({ certificate = {}, profile = {}, server = {}, service = {} }) =>
  sample(server, {
    Certificates: { radius: { ...own.settings, ...certificate } },
    EAPProfiles: { wifi: { ServerCertificate: 'radius', ...profile } },
    Clients: { aps: { IPAddress: '192.0.2.1', SharedSecret: CLIENT_SECRET, EAPProfile: 'wifi' } },
    Services: { Staff: { Type: 'ldap', RemoteServers: ['ldap1'], ...service } },
  });
const showing = (certificate) => wifi({ certificate });
const trusting = (profile) =>
  wifi({ profile: { Methods: 'TLS', CACertificate: root.pem, ...profile } });
const device = (more) => ({
  Protocol: 'radsec',
  CACertificate: root.pem,
  CertificateName: '*.example.org',
  ...more,
});
const radsec = (...clients) =>
  sample(
    {},
    {
      RadSecCertificate: 'radius',
      Certificates: { radius: own.settings },
      Clients: {
        vpn: { IPAddress: '192.0.2.1', SharedSecret: CLIENT_SECRET },
        ...Object.fromEntries(clients.map((more, n) => [`c${n}`, device(more)])),
      },
    },
  );
const besideUsers = (CACertificate, client) => ({
  ...radsec(client),
  EAPProfiles: { wifi: { ServerCertificate: 'radius', Methods: 'TLS', CACertificate } },
});
const presenting = (more) => sample({ ClientCertificate: own.pem, ClientKey: own.key, ...more });

testErrors([
  [showing({ PrivateKey: root.key }), /PrivateKey: does not fit/],
  [showing({ PrivateKey: encrypted('pkcs8') }), /is encrypted/],
  [showing({ PrivateKey: encrypted('sec1') }), /PrivateKey: is encrypted/],
  [showing({ PrivateKey: 'radius.key' }), /a path works only in a file/],
  [showing({ Certificate: issuing.pem + own.pem }), /Certificate: has its chain out of order/],
  [showing({ Certificate: own.pem + own.key }), /holds a private key/],
  [trusting({ CACertificate: '' }), /CACertificate: is required with TLS/],
  [trusting({ Methods: [] }), /must list some of/],
  [trusting({ Methods: 'TLS, MD5' }), /must be TLS, TTLS or PEAP/],
  [trusting({ CRL: root.pem }), /BEGIN X509 CRL/],
  [trusting({ CRL: CRL.replace(/\nM../, '\nAAA') }), /CRL: is damaged/],
  [trusting({ CRL: namesake.crl([]) }), /would revoke nothing/],
  [radsec({ SharedSecret: CLIENT_SECRET }), /must be left out/],
  [radsec({ CACertificate: '' }), /c0\/CACertificate: is required/],
  [radsec({ CertificateName: [] }), /CertificateName: is required/],
  [radsec({ CertificateName: 'ap*.example.org' }), /is not a DNS name/],
  [radsec({}, { CertificateName: 'a.org, *.EXAMPLE.org' }), /could equally be/],
  [radsec({}, { CACertificate: issuing.pem }), /equally be this client or c0/],
  [radsec({}, { IPAddress: '0.0.0.0/0' }), /one certificate could equally/],
  [besideUsers(root.pem, { CertificateName: '*' }), /\* lets any laptop pass for this client/],
  [besideUsers(issuing.pem, { CertificateName: '*' }), /vouches for the users of EAP profile wifi/],
  [{ ...radsec({}), RadSecCertificate: '' }, /RadSecCertificate: is required/],
  [presenting({ UseSSL: false }), /ClientCertificate: .*no TLS/],
  [presenting({ ClientKey: root.key }), /ClientKey: does not fit/],
]);

testWarnings([
  [showing(expired.settings), /has expired, on \d{4}/],
  [showing(root.issueNamed('a', 'DNS:a.example.org').settings), /lacks .* serverAuth/],
  [
    showing(root.issue('a', { extensions: ['extendedKeyUsage = serverAuth'] }).settings),
    /no DNS name/,
  ],
  [showing(root.issueServer('*.example.org').settings), /wildcard/],
  [showing({ Certificate: own.pem + root.pem + issuing.pem }), /out of order/],
  [trusting({ CRL: OLD_CRL }), /out of date since/],
  [trusting({ CRL: stranger.crl([]) }), /another authority/],
  [besideUsers(root.pem, {}), /a wildcard lets a laptop/],
  [trusting({ Methods: 'PEAP' }), /no effect unless Methods has TLS/],
  [wifi({ profile: { InnerMethods: 'PAP' } }), /leaves PEAP nothing/],
  [
    wifi({ server: { UseBindBasedAuthentication: true } }),
    /MS-CHAPv2 first, which ldap1 cannot check/,
  ],
  [wifi({ service: { OneTimeCode: 'Appended' } }), /cannot carry the one-time code/],
]);

test('sound set-ups get no word, and their export reads back the same', () => {
  for (const written of [
    trusting({ CRL }),
    besideUsers(root.pem, { CertificateName: 'ap1.example.org' }),
    besideUsers(root.pem, { CertificateName: '*', CACertificate: issuing.pem }),
    presenting({ SearchPath: ['ou=a,dc=org', 'ou=b,dc=org'] }),
    wifi({
      server: { UseBindBasedAuthentication: true },
      profile: { InnerMethods: 'GTC, MSCHAPv2' },
    }),
    radsec(
      {},
      { CACertificate: namesake.pem },
      { CertificateName: '*' },
      { IPAddress: '192.0.2.1' },
    ),
  ]) {
    const { tree, errors, warnings } = validate(written);
    assert.deepEqual([...errors, ...warnings], []);
    assert.deepEqual(validateFile(Buffer.from(exportYaml(tree))).tree, tree);
  }
});

const BY_PATH = wifi({
  certificate: { Certificate: 'own.pem', PrivateKey: 'own.key' },
  profile: { Methods: 'TLS', CACertificate: 'ca.cer', CRL: 'ca.crl' },
});
const FILES = { 'own.pem': own.chain, 'own.key': own.key, 'ca.cer': root.pem, 'ca.crl': CRL };
const withFiles = (files) =>
  validate(BY_PATH, { readSource: (name) => Buffer.from({ ...FILES, ...files }[name]) });

test('a path stands for a file in PEM or DER, however it was saved', () => {
  const both = `Bag Attributes\n friendlyName: é\n${own.key}${own.chain}`.replaceAll('\n', '\r\n');
  for (const files of [
    {},
    { 'own.pem': Buffer.from(`\uFEFF${both}`, 'utf16le'), 'own.key': Buffer.from(both, 'latin1') },
    {
      'own.key': createPrivateKey(own.key).export({ type: 'sec1', format: 'der' }),
      'ca.cer': new X509Certificate(root.pem).raw,
      'ca.crl': pemBlocks(CRL, 'X509 CRL')[0],
    },
  ]) {
    const { tree, errors } = withFiles(files);
    assert.deepEqual(errors, []);
    assert.deepEqual(tree, validate(trusting({ CRL })).tree);
  }
});

test('a file of the wrong kind says what it holds', () => {
  const fault = (files) => lines(withFiles(files).errors).join('\n');
  assert.match(fault({ 'ca.cer': root.key }), /no certificate, but a block marked PRIVATE KEY/);
  assert.match(fault({ 'ca.cer': root.pem + root.pem.slice(0, 99) }), /damaged/);
  assert.match(fault({ 'own.key': encrypted('pkcs8') }), /is encrypted/);
});

test('a damaged file gives a verdict', () => {
  const ders = {
    'ca.cer': new X509Certificate(root.pem).raw,
    'ca.crl': pemBlocks(CRL, 'X509 CRL')[0],
  };
  const property = fc.property(
    fc.constantFrom('ca.cer', 'ca.crl'),
    fc.nat(),
    fc.nat(255),
    (name, at, byte) => {
      const bytes = Buffer.from(ders[name]);
      bytes[at % bytes.length] = byte;
      const { errors, warnings } = withFiles({ [name]: bytes });
      assert.doesNotMatch(lines([...errors, ...warnings]).join(''), /\p{Cc}/u);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('an RSA key of 4096 bits fits in a parameter', () => {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 4096 });
  const PrivateKey = `${'A remark.\n'.repeat(100)}${String(privateKey.export({ type: 'pkcs8', format: 'pem' }))}`;
  assert.match(
    lines(validate(showing({ PrivateKey })).errors).join('\n'),
    /^[^\n]*does not fit the certificate[^\n]*$/,
  );
});

test('the certificates in use come soonest first, and lists only when out of date', async () => {
  const configuration = configurationOf({
    ...trusting({ CRL: OLD_CRL + CRL }),
    Certificates: { radius: expired.settings, unused: own.settings },
  });
  assert.deepEqual(
    certificatesInUse(configuration).map(({ path }) => path),
    ['/Radius/Certificates/radius/Certificate', '/Radius/EAPProfiles/wifi/CACertificate'],
  );
  const lists = await outdatedLists(configuration, Date.now());
  assert.deepEqual(
    lists.map(({ path }) => path),
    ['/Radius/EAPProfiles/wifi/CRL'],
  );
});
