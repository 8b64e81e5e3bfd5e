import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { test } from 'node:test';
import { slotOf } from '../../lib/radius/attribute.ts';
import { buildDictionary } from '../../lib/radius/dictionary/dictionary.ts';
import { decodeWithSecrets } from '../../lib/radius/packets/decode.ts';
import { decrypt } from '../../lib/radius/packets/encryption.ts';
import { Code, valuesOf } from '../../lib/radius/packets/packet.ts';
import { encodeReply, isReservedInReply } from '../../lib/radius/packets/reply.ts';
import { verifyReply } from '../../lib/radius/packets/request.ts';
import { attribute, parsed, rawPacket, SECRET } from './packets.ts';

const dictionary = buildDictionary([
  'ATTRIBUTE My-Timeout 27 integer\nATTRIBUTE My-Key 16 octets Microsoft\nATTRIBUTE Mine 200 string',
]);
const those = (names: string, holds) =>
  names.split(/\s+/).filter((name) => holds(dictionary.require(name).definition));

test('an attribute is taken once by its number, and an unknown one repeats', () => {
  const once = 'Session-Timeout My-Timeout Attr-27 Tunnel-Private-Group-Id:2 Aruba-User-Vlan';
  const repeated = 'Filter-Id Class Cisco-AVPair NAS-Filter-Rule Egress-VLANID Mine Attr-26.99.27';
  assert.deepEqual(
    those(`${once} ${repeated}`, (it) => it.onceOnly),
    once.split(' '),
  );
});

test('a slot is a number and a tunnel, and no tag means the first tunnel', () => {
  const slot = (name: string) => slotOf(dictionary.require(name));
  assert.equal(slot('Session-Timeout'), slot('My-Timeout'));
  assert.equal(slot('Tunnel-Type'), slot('Tunnel-Type:1'));
  assert.notEqual(slot('Tunnel-Type:1'), slot('Tunnel-Type:2'));
  assert.notEqual(slot('User-Name'), slot('Cisco-AVPair'));
});

test('what signs or keys a reply is reserved under every name', () => {
  const reserved = `Message-Authenticator Attr-80 Proxy-State EAP-Message EAP-Key-Name User-Password
    MS-MPPE-Send-Key My-Key Attr-26.311.17 MS-CHAP-MPPE-Keys MS-CHAP2-Success Vendor-Specific`;
  const free = 'Tunnel-Password MS-MPPE-Encryption-Policy Class Attr-26.9.16';
  assert.deepEqual(those(`${reserved} ${free}`, isReservedInReply), reserved.split(/\s+/));
});

test('an Access-Challenge has Message-Authenticator first, and echoes Proxy-State', () => {
  const request = rawPacket(Code.AccessRequest, [[33, 'proxy']]);
  const state = [attribute('State', '0x01')];
  const reply = parsed(encodeReply(parsed(request), Code.AccessChallenge, state, SECRET));
  assert.deepEqual(
    reply.attributes.map(({ type }) => type),
    [80, 24, 33],
  );
  const signed = Buffer.from(reply.octets).fill(0xa5, 4, 20).fill(0, 22, 38);
  assert.deepEqual(valuesOf(reply, 80), [createHmac('md5', SECRET).update(signed).digest()]);
  assert.ok(verifyReply(reply, request, SECRET));
});

test('the encrypted values of a reply can be read back', () => {
  const known = buildDictionary([
    'ATTRIBUTE A 200 integer encrypt=2\nATTRIBUTE B 201 string encrypt=1\nATTRIBUTE C 202 string encrypt=3',
  ]);
  const sent = [
    attribute('Tunnel-Password:2', 'x'.repeat(239), known),
    attribute('A', '7', known),
    attribute('B', 'b'.repeat(32), known),
    attribute('C', 'c'.repeat(16), known),
  ];
  const request = parsed(rawPacket(Code.AccessRequest));
  const reply = parsed(encodeReply(request, Code.AccessAccept, sent, SECRET));
  const read = decodeWithSecrets(reply.attributes, known).map((one) => ({
    ...one,
    value: decrypt(one.definition.encryption, one.value, request.authenticator, SECRET),
  }));
  assert.deepEqual(read, sent);
});
