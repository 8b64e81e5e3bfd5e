import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { formatValue, makeAttribute, sameValue } from '../../lib/radius/attribute.ts';
import { decodeAttributes } from '../../lib/radius/packets/decode.ts';
import { encodeReply } from '../../lib/radius/packets/reply.ts';
import { attribute, dictionary, hex, parsed, rawPacket, SECRET, SEEDED } from './packets.ts';

const V6 = '20010db8000000000000000000000000';
const MAC = 'Fortinet-WirelessController-Device-MAC';

function faultOf(name: string, input: string | Buffer) {
  const made = makeAttribute(dictionary.require(name), input);
  return 'fault' in made ? made.fault : undefined;
}

/** For each attribute: its octets, then the spelling that is shown, then other spellings. */
const SPELLINGS = [
  ['Filter-Id', '206ac3b620', ' jö '],
  ['Filter-Id', '30783431', '0x41'],
  ['Class', '4f553d78', '0x4f553d78', 'OU=x', '0X4F553D78'],
  ['Session-Timeout', '00000e10', '3600', ' 3600\r\n', '0xe10', '03600'],
  ['Session-Timeout', 'ffffffff', '4294967295'],
  ['Service-Type', '00000006', 'Administrative-User', 'administrative', 'ADMINISTRATIVE-USER', '6'],
  ['Service-Type', '00000007', 'NAS-Prompt-User', 'NAS Prompt'],
  ['Tunnel-Medium-Type', '00000006', 'IEEE-802', '802', '6'],
  ['Example-Byte', 'ff', '255'],
  ['Example-Short', '0100', '256'],
  ['Example-Signed', 'fffffffe', '-2'],
  ['MIP6-Feature-Vector', 'ffffffffffffffff', '18446744073709551615'],
  ['Event-Timestamp', '70dbd880', '2030-01-01T00:00:00Z', '2030-01-01', '1893456000'],
  ['Event-Timestamp', '70dbd880', '2030-01-01T00:00:00Z', '20300101000000.0Z', '2030010100Z'],
  [
    'Event-Timestamp',
    '70dbd880',
    '2030-01-01T00:00:00Z',
    '202912311830-0530',
    '2030-01-01 01:00+01:00',
  ],
  ['Framed-IP-Address', 'c0a80101', '192.168.1.1', '-1062731519'],
  ['Framed-IPv6-Address', V6, '2001:db8::', '2001:DB8:0:0:0:0:0:0', '2001:db8::0.0.0.0'],
  ['Framed-IPv6-Address', '000000000000000000000000c0000201', '::c000:201', '::192.0.2.1'],
  ['Example-Address', 'c0000201', '192.0.2.1'],
  ['Example-Address', V6, '2001:db8::'],
  ['Delegated-IPv6-Prefix', `001d${V6}`, '2001:db8::/29'],
  ['Framed-IPv6-Prefix', `0080${V6}`, '2001:db8::/128', '2001:db8::'],
  ['PMIP6-Home-IPv4-HoA', '0018c0000200', '192.0.2.0/24'],
  ['Framed-Interface-Id', '0000000a00000001', '0000:000a:0000:0001', '0:A:0:1'],
  [MAC, '00005e005301', '00:00:5e:00:53:01', '00-00-5E-00-53-01', '0000.5e00.5301', '00005e005301'],
];

describe('text and LDAP values are read by type:', () => {
  for (const [name, octets, shown, ...others] of SPELLINGS) {
    test(`${name} = ${JSON.stringify([shown, ...others])}`, () => {
      for (const input of [shown, ...others].flatMap((text) => [text, Buffer.from(text)])) {
        assert.deepEqual(attribute(name, input).value, hex(octets), String(input));
        assert.equal(formatValue(attribute(name, input)), shown);
      }
    });
  }
});

describe('what is not of the type is a fault:', () => {
  const cases = [
    ['Filter-Id', ''],
    ['Class', '0x', '0x123'],
    ['Example-Pair', '0x01', 'abc'],
    ['Session-Timeout', '-1', '4294967296', '1.5', '1e3', '60s', ' ', 'four', 'abc\n', '-0x1'],
    ['Tunnel-Type', '16777216', 'VLAM', 'constructor', '__proto__'],
    ['Example-Byte', '256', 'x'],
    ['Example-Signed', '2147483648'],
    ['MIP6-Feature-Vector', '18446744073709551616'],
    ['Event-Timestamp', '20300230000000Z', '20300101000000', '2030-01-01T12:00', '1969-12-31'],
    ['Event-Timestamp', '2107-01-01', '20301301000000Z', '20300101250000Z', '4294967296'],
    ['Framed-IP-Address', '300.1.1.1', '10.1', '010.0.0.1', '14', '-1', '192168001001', '::1'],
    [
      'Framed-IPv6-Address',
      '192.0.2.1',
      'fe80::1%eth0',
      '1::2::3',
      '2001:db8::/64',
      '2001:db8::1:2:3z',
    ],
    ['Framed-IPv6-Prefix', '2001:db8::1/64', '2001:db8::/28', '2001:db8::/129', '::/384', '::/'],
    ['PMIP6-Home-IPv4-HoA', '192.0.2.1/24', '192.0.2.0/33'],
    ['Framed-Interface-Id', '0:0:1', '0:0:0:10000'],
    [MAC, '00:00:5e:00:53'],
  ];
  for (const [name, ...texts] of cases) {
    test(`${name} = ${JSON.stringify(texts)}`, () => {
      for (const input of texts.flatMap((text) => [text, Buffer.from(text)])) {
        assert.match(faultOf(name, input) ?? `took ${input.toString()}`, new RegExp(`^${name} `));
      }
    });
  }
});

test('a fault lists the named values, and never repeats the value', () => {
  assert.match(faultOf('Tunnel-Type', 'VLAM') ?? '', /0 to 16777215, or one of PPTP, .*VLAN$/);
  assert.equal(faultOf('User-Password', 'x'.repeat(129)), 'User-Password takes at most 128 bytes');
});

test('a binary LDAP value is taken as it is, if it has the length of the type', () => {
  assert.equal(formatValue(attribute('Framed-IP-Address', hex('0a414243'))), '10.65.66.67');
  assert.equal(formatValue(attribute('Session-Timeout', hex('00000e10'))), '3600');
  assert.equal(formatValue(attribute('Class', hex('00ff80'))), '0x00ff80');
  assert.equal(formatValue(attribute('Filter-Id', hex('6af6'))), '0x6af6');
  assert.ok(faultOf('Session-Timeout', hex('000e10')));
  assert.ok(faultOf('Tunnel-Type', hex('0100000d')));
});

describe('the longest value fits on the wire, and one more octet is a fault:', () => {
  const limits = {
    'Filter-Id': 253,
    'Cisco-AVPair': 247,
    'Wide-Text': 245,
    'Tunnel-Private-Group-Id': 253,
    'Tunnel-Private-Group-Id:1': 252,
    'Tunnel-Password': 239,
    'MS-MPPE-Send-Key': 239,
  };
  for (const [name, limit] of Object.entries(limits)) {
    test(name, () => {
      const longest = attribute(name, 'x'.repeat(limit));
      assert.equal(parsed(encodeReply(parsed(rawPacket(1)), 2, [longest], SECRET)).code, 2);
      assert.match(faultOf(name, 'x'.repeat(limit + 1)) ?? '', new RegExp(`at most ${limit} `));
    });
  }
});

test('check items compare by type, number and tag', () => {
  const same = (a: [string, string], b: [string, string]) =>
    sameValue(attribute(...a), attribute(...b));
  assert.ok(same(['NAS-Port-Type', 'virtual'], ['nas-port-type', '5']));
  assert.ok(same(['Tunnel-Type', 'VLAN'], ['Tunnel-Type:2', '13']));
  assert.ok(same(['MS-MPPE-Encryption-Type', '6'], ['MS-MPPE-Encryption-Types', '6']));
  assert.ok(!same(['Tunnel-Type:1', 'VLAN'], ['Tunnel-Type:2', 'VLAN']));
  assert.ok(!same(['Tunnel-Type:1', 'VLAN'], ['Tunnel-Type', 'VLAN']));
  assert.ok(!same(['User-Name', 'x'], ['Cisco-AVPair', 'x']));
  assert.ok(!same(['NAS-Identifier', 'sw1'], ['NAS-Identifier', 'SW1']));

  const [short] = decodeAttributes(parsed(rawPacket(1, [[97, hex('002020010db8')]])), dictionary);
  assert.ok(sameValue(attribute('Framed-IPv6-Prefix', '2001:db8::/32'), short));
  assert.ok(!sameValue(attribute('Framed-IPv6-Prefix', '2001:db8::/33'), short));
});

test('passwords, proofs and keys are secret, also under their numbers', () => {
  const secret = (name: string) => dictionary.require(name).definition.secret;
  const secrets = `User-Password Attr-2 CHAP-Password CHAP-Challenge EAP-Message Tunnel-Password
    MS-CHAP2-Response MS-CHAP2-Success MS-CHAP-Challenge Attr-26.311.16 Mikrotik-Wireless-PSK`;
  for (const name of secrets.split(/\s+/)) assert.ok(secret(name), name);
  for (const name of ['User-Name', 'Class', 'Password-Retry']) assert.ok(!secret(name), name);
});

test('any input gives a fault, or a value that survives being shown and being sent', () => {
  const names = fc.constantFrom(...SPELLINGS.map(([name]) => name), 'Tunnel-Type:1');
  const nearMiss = fc
    .tuple(
      fc.constantFrom(...SPELLINGS),
      fc.nat(24),
      fc.constantFrom(...'019af:./-Z %'.split(''), ''),
    )
    .map(
      ([[name, , text], at, by]) => [name, text.slice(0, at) + by + text.slice(at + 1)] as const,
    );
  const octets = fc.uint8Array({ maxLength: 18 }).map((array) => Buffer.from(array));
  const inputs = fc.oneof(nearMiss, fc.tuple(names, fc.oneof(fc.string(), octets)));
  fc.assert(
    fc.property(inputs, ([name, input]) => {
      const made = makeAttribute(dictionary.require(name), input);
      if ('fault' in made) return;
      const reply = parsed(encodeReply(parsed(rawPacket(1)), 2, [made], SECRET));
      assert.deepEqual(decodeAttributes(reply, dictionary), [made]);
      if (name === 'Filter-Id' && typeof input !== 'string') return;
      assert.ok(sameValue(attribute(name, formatValue(made)), made));
    }),
    { ...SEEDED, numRuns: 5000 },
  );
});
