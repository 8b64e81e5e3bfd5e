// `radgate dev` behind the two proxies that offices run, with a switch and a laptop behind them.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { Duplex } from 'node:stream';
import { after, before, test } from 'node:test';
import { connect as connectTls } from 'node:tls';
import { relayOf } from '../../bench/process-usage.ts';
import { Certified } from '../../support/authority.ts';
import { eapolTest } from '../../support/eapol-test.ts';
import { passwordOf, person } from '../../support/entries.ts';
import { eventually } from '../../support/eventually.ts';
import { freeUdpPort } from '../../support/free-udp-port.ts';
import { PacketCode, pap, Type } from '../../support/nas-packets.ts';
import { Nas, SHARED_SECRET } from '../../support/nas.ts';
import { configurationFor, Radgate } from '../../support/radgate.ts';
import { RADSEC_SECRET, RadSecDevice } from '../../support/radsec-device.ts';
import { Scratch } from '../../support/scratch.ts';
import { Slapd } from '../../support/slapd.ts';

const scratch = new Scratch('proxies');
const authority = new Certified(scratch.folder, 'Radgate CA');
const devices = new Certified(scratch.folder, 'Devices CA');
const identity = devices.issueNamed('proxy', 'DNS:proxy.office.example.org');
const ALICE = { user: 'alice', password: passwordOf('alice') };

let slapd: Slapd;
let radgate: Radgate;

before(async () => {
  slapd = await Slapd.start({ bulk: [person('alice', { userPassword: ALICE.password })] });
  const office = {
    Protocol: 'radsec',
    IPAddress: '127.0.0.0/8',
    CACertificate: devices.pem,
    CertificateName: ['*.office.example.org'],
    EAPProfile: 'wifi',
  };
  const configuration = {
    ...configurationFor({ ldap1: slapd.remoteServer() }),
    RadSecCertificate: 'radius',
    Certificates: { radius: authority.issueServer().settings },
    EAPProfiles: { wifi: { ServerCertificate: 'radius' } },
    Clients: { office, switch: { IPAddress: '127.0.0.1', SharedSecret: SHARED_SECRET } },
  };
  radgate = await Radgate.start(configuration, { radsec: true, args: ['--instances', '2'] });
});

after(() => Promise.all([radgate?.close(), slapd?.close(), scratch.close()]));

function radsecproxy(port, radsecPort) {
  const file = scratch.write(
    'radsecproxy.conf',
    `ListenUDP 127.0.0.1:${port}
    tls default {
      CACertificateFile ${authority.file}
      CertificateFile ${identity.file}
      CertificateKeyFile ${identity.keyFile}
    }
    client 127.0.0.1 {
      type udp
      secret ${SHARED_SECRET}
    }
    server radgate {
      host 127.0.0.1
      port ${radsecPort}
      type tls
      CertificateNameCheck off
      MatchCertificateAttribute SubjectAltName:DNS:/^radius\\.example\\.org$/
      StatusServer on
    }
    realm * {
      server radgate
      accountingServer radgate
    }\n`,
  );
  return ['radsecproxy', '-f', '-c', file];
}

function freeRadius(port, radsecPort) {
  const toRadgate = '{\n update control {\n Proxy-To-Realm := radgate\n }\n }';
  scratch.write(
    'radiusd.conf',
    `prefix = /usr
    libdir = /usr/lib/freeradius
    localstatedir = ${scratch.folder}
    logdir = ${scratch.folder}
    run_dir = ${scratch.folder}
    proxy_requests = yes
    security {
      reject_delay = 0
    }
    thread pool {
      start_servers = 2
    }
    client loopback {
      ipaddr = 127.0.0.1
      secret = '${SHARED_SECRET}'
    }
    modules {
    }
    home_server radgate {
      ipaddr = 127.0.0.1
      port = ${radsecPort}
      type = auth
      proto = tcp
      secret = radsec
      tls {
        ca_file = ${authority.file}
        certificate_file = ${identity.file}
        private_key_file = ${identity.keyFile}
      }
    }
    home_server_pool radgate {
      home_server = radgate
    }
    realm radgate {
      auth_pool = radgate
      nostrip
    }
    server default {
      listen {
        type = auth
        ipaddr = 127.0.0.1
        port = ${port}
      }
      authorize ${toRadgate}
    }\n`,
  );
  return ['freeradius', '-f', '-d', scratch.folder, '-l', 'stdout'];
}

for (const commandOf of [radsecproxy, freeRadius]) {
  test(`logins and Wi-Fi work through ${commandOf.name}`, async () => {
    const port = await freeUdpPort();
    const [command, ...words] = commandOf(port, radgate.endpoints.radsecPort);
    const proxy = scratch.spawn(command, words);
    let said = '';
    for (const stream of [proxy.stdout, proxy.stderr]) stream.on('data', (text) => (said += text));
    const nas = new Nas({ port });
    await eventually(async () => {
      const hasty = nas.with({ tries: 1, retryMs: 1000 });
      assert.equal(await hasty.verdict(ALICE.user, ALICE.password), 'accept', said);
      return true;
    });
    assert.equal(await nas.verdict(ALICE.user, 'wrong'), 'reject');
    const laptop = { port, caFile: authority.file, ...ALICE };
    for (const method of ['PEAP-MSCHAPv2', 'TTLS-PAP'] as const) {
      const { hasJoined, lastPacket } = await eapolTest({ ...laptop, method });
      assert.ok(hasJoined, lastPacket);
    }
    await radgate.record({ event: 'auth', client: 'office', eap: 'peap', result: 'accept' });
  });
}

test('accounting and a proxied login without Message-Authenticator share a connection', async (t) => {
  const port = radgate.endpoints.radsecPort;
  const device = await RadSecDevice.connect({ port, authority, identity });
  t.after(() => device.socket.destroy());
  const start = { code: PacketCode.Accounting, attributes: [[Type.AcctStatusType, 1]] };
  assert.equal((await device.ask(start)).verdict, 'accounted');
  const proxied = { ...pap(ALICE.user, ALICE.password, [Type.ProxyState, 'x']), signed: false };
  assert.deepEqual((await device.ask(proxied)).texts(Type.ProxyState), ['x']);
  await radgate.record({ event: 'accounting', client: 'office' });
});

test("a datagram never passes for a RadSec client's", async () => {
  for (const [source, reason] of [
    ['127.0.0.1', 'bad-signature'],
    ['127.0.0.2', 'unknown-client'],
  ]) {
    const nas = radgate.nas({ source, secret: RADSEC_SECRET, tries: 1, retryMs: 200 });
    assert.equal(await nas.verdict(ALICE.user, ALICE.password), 'silence');
    await radgate.record({ event: 'drop', source, reason });
  }
});

test('a device that does not trust Radgate is told apart in the log', async () => {
  const port = await freeUdpPort();
  const [command, ...words] = radsecproxy(port, radgate.endpoints.radsecPort);
  scratch.write(
    'radsecproxy.conf',
    readFileSync(words[2], 'utf8').replace(authority.file, devices.file),
  );
  scratch.spawn(command, words, { stdio: 'ignore' });
  const { message } = await radgate.record({ event: 'drop', reason: 'handshake-failed' });
  assert.match(message, /does not trust Radgate/);
});

test('it is told apart also if it resets the connection right after its alert', async () => {
  const unknownAuthority = Buffer.from('15030300020230', 'hex');
  const wire = new Duplex({ read() {}, write: (hello) => socket.write(hello) });
  const source = '127.0.0.3';
  const socket = connect({
    port: radgate.endpoints.radsecPort,
    host: '127.0.0.1',
    localAddress: source,
  });
  connectTls({ socket: wire, maxVersion: 'TLSv1.2' });
  await once(socket, 'data');
  // Stopped, the relay finds both the alert and the reset when it next looks.
  const { pid } = relayOf(radgate.pid);
  process.kill(pid, 'SIGSTOP');
  await new Promise((resolve) => socket.write(unknownAuthority, resolve));
  await once(socket.resetAndDestroy(), 'close');
  process.kill(pid, 'SIGCONT');
  const { message } = await radgate.record({ event: 'drop', reason: 'handshake-failed', source });
  assert.match(message, /does not trust Radgate/);
});
