import assert from 'node:assert/strict';
import { Socket } from 'node:net';
import { after, before, test } from 'node:test';
import { endpointOf } from '../../lib/engine/plan/endpoint-of.ts';
import { formatFilter, withName } from '../../lib/ldap/filter-values.ts';
import { parseFilter } from '../../lib/ldap/filter.ts';
import { LdapDirectory } from '../../lib/ldap/ldap-directory.ts';
import { SystemClock } from '../../lib/time/system-clock.ts';
import { configurationOf } from '../support/configuration.ts';
import { passwordOf, PEOPLE, person, personDn, READER } from '../support/entries.ts';
import { eventually } from '../support/eventually.ts';
import { LdapProxy } from '../support/ldap-proxy.ts';
import { Slapd } from '../support/slapd.ts';

const HOST = 'directory.test';
let slapd: Slapd;

before(async () => {
  const entries = [
    person('alice', { cn: 'Alice Jörg', uidNumber: '7' }),
    person('bob', { jpegPhoto: 'x'.repeat(4000) }),
  ];
  slapd = await Slapd.start({ entries, certificateNames: [HOST] });
});
after(() => slapd.close());

class SkippingClock extends SystemClock {
  skippedMs = 0;

  override now() {
    return super.now() + this.skippedMs;
  }
}

/** The directory behind a proxy, under a name that resolves to whatever `dns.addresses` holds. */
async function open(
  t,
  properties = {},
  { concurrency = 1, password = READER.password, resolved = {} } = {},
) {
  const proxy = await LdapProxy.start(slapd);
  t.after(() => proxy.close());
  const written = slapd.remoteServer({ HostName: HOST, Port: proxy.port, ...properties });
  const [server] = configurationOf({ RemoteServers: { ldap1: written } }).RemoteServers.values();
  const secrets = {
    get: async () => Buffer.from(password),
    reread: async () => Buffer.from(READER.password),
  };
  const dns = { addresses: ['127.0.0.1'], fault: undefined };
  const records = [];
  const clock = new SkippingClock();
  const directory = new LdapDirectory(
    endpointOf({ ...server, ...resolved }, secrets, concurrency),
    {
      clock,
      log: { write: (record) => records.push(record) },
      lookUp: async () => (dns.fault ? Promise.reject(dns.fault) : dns.addresses),
      trace() {},
    },
  );
  t.after(() => directory.retire());
  const secondAddress = async () => {
    const second = await LdapProxy.start(slapd, { host: '127.0.0.2', port: proxy.port });
    t.after(() => second.close());
    return second;
  };
  return { directory, proxy, dns, records, clock, secondAddress };
}

function searchFor(name, text = '(uid=%s)') {
  const filter = withName(parseFilter(text), Buffer.from(name));
  return { base: PEOPLE, scope: 'SubTree', filter, attributes: ['userPassword'], sizeLimit: 5 };
}

/** Only BindName may read the password, so this fails on a connection that is not bound. */
async function find(directory, name = 'alice') {
  const session = directory.begin();
  const { entries } = await session.search(searchFor(name)).finally(() => session.end());
  assert.equal(entries[0].attributes.get('userpassword').length, 1);
}

async function bind(directory, name) {
  const session = directory.begin();
  try {
    await session.search(searchFor(name));
    await session.reserveBind();
    return (await session.bind(personDn(name), Buffer.from(passwordOf(name)))).code;
  } finally {
    session.end();
  }
}

const trial = (directory) => directory.trial(new AbortController().signal);
const many = (count, action) => Promise.all(Array.from({ length: count }, action));

test('slapd understands every kind of filter', async (t) => {
  const session = (await open(t)).directory.begin();
  t.after(() => session.end());
  for (const text of [
    '(&(uid=%s)(!(uid=bob)))',
    '(|(uid=nobody)(cn=*j\\c3\\b6rg))',
    '(cn=A*ce*J*)',
    '(uidNumber=*)',
    '(&(uidNumber>=7)(uidNumber<=7))',
    '(uid~=%s)',
    '(uid:caseExactMatch:=%s)',
    '(&(ou:dn:=people)(uid=%s))',
  ]) {
    const search = searchFor('alice', text);
    const dns = (await session.search(search)).entries.map(({ dn }) => dn);
    assert.deepEqual(dns, [personDn('alice')], formatFilter(search.filter));
  }
});

test('after a cut, the next search is on a connection that is bound again', async (t) => {
  const { directory, proxy } = await open(t);
  await many(5, () => find(directory));
  assert.equal(proxy.connections, 1, 'the first searches share one opening');
  proxy.cut();
  await find(directory);
  assert.equal(proxy.binds(READER.dn).length, 2);
});

test('after a cut under StartTLS, nothing but StartTLS goes out in the clear', async (t) => {
  const tls = { UseStartTLS: true, CACertificate: slapd.ca, UseBindBasedAuthentication: true };
  const { directory, proxy } = await open(t, tls);
  assert.equal(await bind(directory, 'bob'), 0);
  proxy.cut();
  assert.equal(await bind(directory, 'bob'), 0);
  assert.deepEqual(new Set(proxy.requests.map((it) => it.operation)), new Set(['extended']));
});

for (const security of ['plain', 'StartTLS', 'TLS']) {
  test(`a crowd of searches over ${security} get their own answers, and TLS is never paused`, async (t) => {
    const tls = { UseSSL: true, Port: slapd.tlsPort, CACertificate: slapd.ca };
    const startTls = { UseStartTLS: true, CACertificate: slapd.ca };
    const pause = t.mock.method(Socket.prototype, 'pause');
    const { directory } = await open(t, { plain: {}, StartTLS: startTls, TLS: tls }[security]);
    const names = Array.from({ length: 600 }, (_, at) => (at % 3 ? 'alice' : 'bob'));
    const search = (name) => {
      const session = directory.begin();
      const request = { ...searchFor(name), attributes: ['uid', 'userPassword', '+'] };
      return session.search(request).finally(() => session.end());
    };
    // Read only at the end: no value may be a view of a buffer that is used again.
    const results = await Promise.all(names.map(search));
    const found = results.map(({ entries }) => String(entries[0].attributes.get('uid')));
    assert.deepEqual(found, names);
    assert.equal(pause.mock.calls.filter((call) => call.this.encrypted).length, 0);
  });
}

test('reading pauses for a moment while many answers are due, and not for the last few', async (t) => {
  const { directory, proxy } = await open(t);
  await find(directory);
  const pause = t.mock.method(Socket.prototype, 'pause');
  const pauses = () => pause.mock.calls.filter((it) => it.this.remotePort === proxy.port).length;
  await many(8, () => find(directory));
  assert.equal(pauses(), 0);

  // Together these answers are too long for one read.
  const withPhoto = { ...searchFor('bob'), attributes: ['jpegPhoto'] };
  await many(60, () => {
    const session = directory.begin();
    return session.search(withPhoto).finally(() => session.end());
  });
  assert.ok(pauses() > 0);
});

test('the certificate is checked against the name, not the address', async (t) => {
  const tls = { UseSSL: true, Port: slapd.tlsPort, CACertificate: slapd.ca };
  await find((await open(t, tls)).directory);
  const { directory } = await open(t, { ...tls, HostName: 'other.test' });
  await assert.rejects(find(directory), { kind: 'tls', fix: /Set HostName to a name/ });
});

test('Timeout covers a StartTLS handshake', async (t) => {
  const { directory, proxy, records } = await open(t, { UseStartTLS: true, Timeout: 1 });
  proxy.hang();
  await assert.rejects(find(directory), { kind: 'timeout' });
  const record = await eventually(() => records[0]);
  assert.deepEqual([record.result, record.address, record.host], ['timeout', '127.0.0.1', HOST]);
});

test('a refused BindPassword is read again', async (t) => {
  const { directory, proxy } = await open(t, {}, { password: 'rotated-away' });
  await find(directory);
  assert.equal(proxy.binds(READER.dn).length, 2);
});

test('a connection that was idle for over a minute is replaced', async (t) => {
  const { directory, proxy, clock } = await open(t);
  await find(directory);
  proxy.forget();
  clock.skippedMs += 61_000;
  await find(directory);
  assert.deepEqual(
    proxy.searches().map((it) => it.connection),
    [1, 2],
  );
});

test('a search that times out on a reused connection does not wait for a second Timeout', async (t) => {
  const { directory, proxy } = await open(t, { Timeout: 1 });
  await find(directory);
  proxy.hang();
  await assert.rejects(find(directory), { kind: 'timeout' });
  assert.equal(proxy.connections, 1);
});

test('idle bind connections go with the last search connection', async (t) => {
  const { directory, proxy } = await open(t, { UseBindBasedAuthentication: true, Timeout: 1 });
  await bind(directory, 'bob');
  proxy.forget();
  const handedBack = directory.begin();
  const search = handedBack.search(searchFor('bob'));
  await eventually(() => proxy.searches('bob').length === 2);
  handedBack.end();
  await assert.rejects(search);
  assert.equal(await bind(directory, 'bob'), 0);
});

test('a bind that times out takes the idle bind connections with it', async (t) => {
  const { directory, proxy } = await open(t, { UseBindBasedAuthentication: true, Timeout: 1 });
  await many(3, () => bind(directory, 'bob'));
  forgetAllButFirst(proxy);
  await assert.rejects(bind(directory, 'bob'), { kind: 'timeout' });
  assert.equal(await bind(directory, 'bob'), 0);
});

for (const fault of ['slow', 'lost']) {
  test(`a bind connection whose handshake is ${fault} is raced, and one too many is closed`, async (t) => {
    const tls = { UseStartTLS: true, CACertificate: slapd.ca, UseBindBasedAuthentication: true };
    const { directory, proxy } = await open(t, { ...tls, DataSourceConnections: 2 });
    await find(directory);
    if (fault === 'slow') proxy.delayMs = 200;
    else proxy.onRequest = ({ connection }) => connection < 4 && forgetAllButFirst(proxy);
    const session = directory.begin();
    const races = setInterval(() => directory.distrustSilent(100), 50);
    await session.reserveBind().finally(() => clearInterval(races));
    assert.equal((await session.bind(personDn('bob'), Buffer.from(passwordOf('bob')))).code, 0);
    session.end();
    await eventually(() => proxy.openConnections === 2, 'the other openings to close');
  });
}

function forgetAllButFirst(proxy) {
  for (const link of proxy.links) link.forgotten = link.number > 1;
}

test('DataSourceConnections bounds the connections, and binds share none with searches', async (t) => {
  const properties = { UseBindBasedAuthentication: true, DataSourceConnections: 4 };
  const { directory, proxy } = await open(t, properties);
  assert.deepEqual(new Set(await many(60, () => bind(directory, 'bob'))), new Set([0]));
  assert.equal(proxy.peakConnections, 4);
  const searching = new Set(proxy.searches().map((it) => it.connection));
  assert.ok(proxy.binds(personDn('bob')).every((it) => !searching.has(it.connection)));
});

test('busy searches open more connections, up to DataSourceConnections', async (t) => {
  const { directory, proxy } = await open(t, { DataSourceConnections: 2 });
  for (let round = 0; round < 8; round += 1) await many(120, () => find(directory));
  assert.equal(proxy.connections, 2);
});

test('each instance gets its share of MaxOutstandingRequests, and the excess waits', async (t) => {
  for (const [LimitOutstandingRequests, wanted] of [
    [true, 3],
    [false, 10],
  ]) {
    const limit = { LimitOutstandingRequests, MaxOutstandingRequests: 13 };
    const { directory, proxy } = await open(t, limit, { concurrency: 4 });
    await find(directory);
    proxy.hang();
    const all = many(10, () => find(directory, 'bob'));
    await eventually(() => proxy.searches('bob').length > 0);
    assert.equal(proxy.searches('bob').length, wanted);
    proxy.resume();
    await all;
  }
});

test('a name with several addresses works while any of them does', async (t) => {
  const { directory, proxy, dns, secondAddress } = await open(t);
  const second = await secondAddress();
  dns.addresses = ['127.0.0.3', '127.0.0.1', '127.0.0.2'];
  proxy.hang();
  await find(directory);
  assert.equal(second.searches().length, 1);
  proxy.resume();
  await second.close();
  await find(directory);
  assert.equal(proxy.searches().length, 1);
});

test('when the address changes, the new connection is bound before the old one drains', async (t) => {
  const { directory, proxy, dns, clock, secondAddress } = await open(t, {
    DNSLookupAndLDAPRebindInterval: '30 S',
    Timeout: 100,
  });
  const second = await secondAddress();
  await find(directory);
  dns.addresses = ['127.0.0.2'];
  assert.equal(directory.rebindIfDue(), undefined);

  proxy.hang();
  const underWay = find(directory);
  clock.skippedMs += 30_000;
  await directory.rebindIfDue();
  await find(directory);
  assert.equal(second.searches().length, 1);
  proxy.resume();
  await underWay;
  assert.equal(proxy.searches().length, 2, 'the request under way was answered where it was sent');
  await eventually(() => proxy.openConnections === 0, 'the old connection to close');
});

test('if the look-up or the bind fails the old connection stays; with none, it is down', async (t) => {
  const { directory, proxy, dns, clock, records } = await open(t, {
    DNSLookupAndLDAPRebindInterval: '30 S',
  });
  await find(directory);
  for (const addresses of [['127.0.0.3'], []]) {
    dns.addresses = addresses;
    clock.skippedMs += 30_000;
    await directory.rebindIfDue();
    await find(directory);
  }
  assert.equal(proxy.connections, 1);
  assert.deepEqual(
    records.map((it) => it.result),
    ['ok', 'unreachable', 'unresolved'],
  );
  proxy.cut();
  await assert.rejects(find(directory), { kind: 'unresolved', absence: 'no-address' });
});

test('a failure while the instance may have been frozen is tried again, not believed', async (t) => {
  const { directory, proxy, clock } = await open(t);
  proxy.hang();
  const finding = find(directory);
  await eventually(() => proxy.binds().length === 1);
  clock.mayFreeze();
  proxy.cut();
  proxy.resume();
  await finding;
  assert.equal(proxy.connections, 2);
});

test('the bind and the search of a trial each have all of Timeout', async (t) => {
  const { directory, proxy } = await open(t, { Timeout: 2 });
  proxy.delayMs = 1100;
  await trial(directory);
  assert.deepEqual([proxy.binds().length, proxy.searches().length], [1, 1]);
});

test('a trial searches under each search path, and leaves no connection open', async (t) => {
  const { directory, proxy } = await open(t, { SearchPath: [PEOPLE, `ou=none,${PEOPLE}`] });
  await trial(directory);
  assert.deepEqual(
    proxy.searches().map(({ dn }) => dn),
    [PEOPLE, `ou=none,${PEOPLE}`],
  );
  await eventually(() => proxy.openConnections === 0);
});

test('a bare account name goes out as a simple bind, even one that names a SASL mechanism', async (t) => {
  for (const BindName of ['radius', 'EXTERNAL']) {
    const { directory, proxy } = await open(t, {}, { resolved: { BindName } });
    await assert.rejects(find(directory), { kind: 'no-such-object' });
    const simple = Buffer.of(0x80, READER.password.length, ...Buffer.from(READER.password));
    assert.ok(proxy.binds(BindName)[0].octets.includes(simple));
  }
});

test("a user's bind is not sent again when its connection is cut", async (t) => {
  const { directory, proxy } = await open(t, { UseBindBasedAuthentication: true });
  await bind(directory, 'alice');
  proxy.onRequest = ({ dn }) => dn === personDn('bob') && proxy.cut();
  await assert.rejects(bind(directory, 'bob'), { kind: 'unreachable' });
  assert.equal(proxy.binds(personDn('bob')).length, 1);
});

test('several searches of one request may run at once, within one share of the limit', async (t) => {
  const { directory } = await open(t, {
    LimitOutstandingRequests: true,
    MaxOutstandingRequests: 1,
  });
  const session = directory.begin();
  const results = await many(3, () => session.search(searchFor('bob')));
  session.end();
  assert.deepEqual(
    results.map(({ entries }) => entries.length),
    [1, 1, 1],
  );
  await find(directory);
});

test('while DNS itself is out of order, its last answer serves', async (t) => {
  const { directory, proxy, dns } = await open(t);
  await find(directory);
  dns.fault = Object.assign(new Error('getaddrinfo EAI_AGAIN'), { code: 'EAI_AGAIN' });
  proxy.cut();
  await find(directory);
  dns.fault = Object.assign(new Error('getaddrinfo EMFILE'), { code: 'EMFILE' });
  await proxy.close();
  await assert.rejects(trial(directory), { kind: 'unresolved', absence: undefined });
});

test('a name is absent only if each of its addresses is', async (t) => {
  const { directory, proxy, dns } = await open(t);
  dns.addresses = ['127.0.0.3', '127.0.0.1'];
  proxy.onRequest = () => proxy.cut();
  await assert.rejects(trial(directory), { absence: undefined, fix: /connection limit/ });
  await proxy.close();
  await assert.rejects(trial(directory), { absence: 'refused' });
});

test('a server that answers on its open connections passes a trial though it takes no more', async (t) => {
  const { directory, proxy } = await open(t);
  await find(directory);
  proxy.listener.close();
  t.after(() => proxy.cut());
  await trial(directory);
  assert.equal(proxy.searches('radgate-health-check').length, 1);
  proxy.cut();
  await assert.rejects(trial(directory), { kind: 'unreachable' });
});
