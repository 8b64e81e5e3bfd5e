import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { formatName, formatValue, makeAttribute } from '../../lib/radius/attribute.ts';
import { buildDictionary } from '../../lib/radius/dictionary/dictionary.ts';
import { attribute, described, parsed, rawPacket, SEEDED } from './packets.ts';

const builtIn = buildDictionary([]);

test('names are found in any case, with tags and by number', () => {
  const found = (name: string) => formatName(builtIn.require(name));
  assert.equal(found('cisco-avpair'), 'Cisco-AVPair');
  assert.equal(found('TUNNEL-TYPE:31'), 'Tunnel-Type:31');
  assert.equal(found('Tunnel-Type:0'), 'Tunnel-Type');
  assert.equal(found('attr-26.9.1'), 'Attr-26.9.1');
});

test('what is no attribute is not found', () => {
  const names = `Nope __proto__ constructor Tunnel-Type:32 Tunnel-Type: Tunnel-Type:1:1 User-Name:1
    Attr-256 Attr-26.9.256 Attr-26.0.1 Attr-26.4294967296.1 Attr-1.2`;
  for (const name of ['', ...names.split(/\s+/)]) assert.equal(builtIn.find(name), undefined, name);
  assert.throws(() => builtIn.require('Nope'), /no attribute Nope/);
});

test('files may come in any order, with a BOM, CRLF and comments', () => {
  const sources = [
    '\ufeffVALUE Acme-Role Admin 0x10\r\nBEGIN-VENDOR acme # für Ü\r\nATTRIBUTE Acme-Role 1 Integer\r\n',
    'VENDOR Acme 32473\nATTRIBUTE __proto__ 200 string',
  ];
  const dictionary = buildDictionary(sources);
  assert.deepEqual(buildDictionary(sources).problems, []);
  assert.equal(formatValue(attribute('Acme-Role', '16', dictionary)), 'Admin');
  assert.equal(dictionary.require('Acme-Role').definition.vendor, 32473);
  assert.equal(dictionary.require('__proto__').definition.vendor, 0);
});

test('a further dictionary leaves the built-in one as it was', () => {
  const extended = buildDictionary(['VALUE Service-Type Boss 6\nATTRIBUTE Mine 200 string']);
  assert.equal(formatValue(attribute('Service-Type', 'boss', extended)), 'Administrative-User');
  assert.ok('fault' in makeAttribute(buildDictionary([]).require('Service-Type'), 'boss'));
  assert.equal(buildDictionary([]).find('Mine'), undefined);
});

test('no file can take the encryption or the secrecy from an attribute', () => {
  const dictionary = buildDictionary(['ATTRIBUTE Tunnel-Password 69 string\nATTRIBUTE P 2 string']);
  assert.equal(dictionary.require('Tunnel-Password').definition.encryption, 'salted');
  assert.ok(dictionary.require('P').definition.secret);
  assert.deepEqual(described(parsed(rawPacket(1, [[2, 'hidden']])), dictionary), [
    'User-Password = 0x',
  ]);
});

describe('a problem is reported with its line:', () => {
  const cases: [string, string, RegExp][] = [
    ['ATRIBUTE A 200 string', 'error', /must begin with/],
    ['ATTRIBUTE A 200', 'error', /ATTRIBUTE name number type/],
    ['ATTRIBUTE A two string', 'error', /needs a number/],
    ['ATTRIBUTE A 200 strng', 'error', /unknown type strng/],
    ['ATTRIBUTE A 200 string encrypt=9', 'error', /no known flag or vendor/],
    ['ATTRIBUTE A 200 string has_tag,odd', 'error', /unknown flag odd/],
    ['ATTRIBUTE A:1 200 string', 'error', /cannot be an attribute's name/],
    ['ATTRIBUTE Attr-1 200 string', 'error', /cannot be an attribute's name/],
    ['ATTRIBUTE A\u001b[2J 200 string', 'error', /printable ASCII/],
    ['ATTRIBUTE Filter-Id 200 string', 'error', /already attribute 11/],
    ['VENDOR Cisco 10', 'error', /already has the number 9/],
    ['VENDOR Cisco 9 format=2,1', 'error', /another format/],
    ['VENDOR A 32473 format=3,1', 'error', /format=3,1 is not supported/],
    ['VENDOR A 0', 'error', /VENDOR name number/],
    ['BEGIN-VENDOR A\nATTRIBUTE A 1 string', 'error', /Add a VENDOR line/],
    ['END-VENDOR Cisco', 'error', /no BEGIN-VENDOR/],
    ['VALUE Service-Type Boss', 'error', /VALUE attribute name number/],
    ['ATTRIBUTE A 256 string\nVALUE A B 1', 'warning', /no packet can carry/],
    ['ATTRIBUTE A 200.9 string', 'warning', /not defined as a tlv/],
    ['ATTRIBUTE A 241.256 string', 'warning', /no packet can carry/],
    ['ATTRIBUTE A 241.9 strng', 'warning', /unknown type strng/],
    ['ATTRIBUTE A .9 string', 'warning', /all its numbers/],
    ['ATTRIBUTE Filter-Id 241.9 string', 'warning', /already attribute 11/],
    ['BEGIN-TLV B\nATTRIBUTE A 1 string', 'warning', /no ATTRIBUTE line above/],
    ['BEGIN-VENDOR Cisco format=Odd\nATTRIBUTE A 1 string', 'warning', /Specific-1 to 6/],
    ['ATTRIBUTE A 200 abinary', 'warning', /abinary attributes are not supported/],
    ['ATTRIBUTE A 200 ipaddr has_tag', 'warning', /tags on such ipaddr/],
    ['ATTRIBUTE Filter-Id 11 octets', 'warning', /keeps its earlier type/],
    ['$INCLUDE /etc/passwd', 'warning', /not followed/],
    ['VALUE Nope B 1', 'warning', /no known integer attribute/],
    ['VALUE Service-Type Login 6', 'warning', /already means 1/],
    ['VALUE Service-Type 1 6', 'warning', /already means 1/],
    ['VALUE Tunnel-Type Big 16777216', 'warning', /runs from 0 to 16777215/],
  ];
  for (const [text, severity, message] of cases) {
    test(JSON.stringify(text), () => {
      const sources = ['', `# first line\n${text}`];
      const [problem, ...others] = buildDictionary(sources).problems;
      assert.deepEqual([problem.source, problem.line, problem.severity], [1, 2, severity]);
      assert.match(problem.message, message);
      assert.deepEqual(others, []);
      assert.deepEqual(buildDictionary(sources).names(), builtIn.names());
    });
  }
});

test('any text is read without an exception, and every name that it adds can be found', () => {
  const keyword = fc.constantFrom('ATTRIBUTE', 'VALUE', 'VENDOR', 'BEGIN-VENDOR', 'END-VENDOR');
  const name = fc.oneof(fc.constantFrom('A', 'B', 'Cisco', 'User-Name'), fc.string());
  const number = fc.constantFrom('0', '1', '200', '0x100', '-1', '1.1', '9'.repeat(20), 'A');
  const rest = fc.constantFrom('', 'string', 'integer has_tag', 'byte A', 'format=4,0', '1', 'tlv');
  const line = fc.tuple(keyword, name, number, rest).map((words) => words.join(' '));
  fc.assert(
    fc.property(fc.array(line, { maxLength: 30, size: 'max' }), (lines) => {
      const sources = [lines.join('\n')];
      const dictionary = buildDictionary(sources);
      assert.ok(
        buildDictionary(sources).problems.every(({ line }) => line >= 1 && line <= lines.length),
      );
      for (const added of dictionary.names().filter((name) => !builtIn.find(name))) {
        assert.equal(dictionary.require(added).definition.name, added);
      }
    }),
    { ...SEEDED, numRuns: 150 },
  );
});
