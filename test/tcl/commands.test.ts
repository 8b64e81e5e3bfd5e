import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { Program } from '../../lib/tcl/program.ts';
import { checkScript, runTcl } from './run-tcl.ts';
import { assertSameAsTclsh } from './tclsh.ts';

const sample = (arbitrary) => fc.sample(arbitrary, { seed: 86, numRuns: 300 });
const joined = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 5 }).map((all) => all.join(''));

test("the time is the host's, and the zone is UTC unless one is named", () => {
  assert.equal(runTcl('clock format [clock seconds]'), 'Tue Nov 14 22:13:20 UTC 2023');
  assert.equal(runTcl('clock scan 00:00'), '1699920000');
});

test('times are written and added to as in tclsh', () => {
  const groups = Array.from('aAbBCdegGHIjklmMNpPsSuUVwWyYz', (letter) => `%${letter}`).join(' ');
  const zone = fc.constantFrom('Europe/Oslo', 'America/New_York', 'Australia/Sydney', 'UTC');
  const time = fc.noBias(fc.integer({ min: 0, max: 2 ** 31 - 1 }));
  const unit = fc.constantFrom('hours', 'days', 'weeks', 'months');
  const snippets = sample(fc.tuple(time, zone, fc.integer({ min: 0, max: 9 }), unit)).map(
    ([time, zone, count, unit]) =>
      `clock format [clock add ${time} ${count} ${unit} -timezone :${zone}] -format {${groups}} -timezone :${zone}`,
  );
  assertSameAsTclsh(snippets.slice(0, 100), 1);
});

test('scan reads as tclsh does', () => {
  const text = joined('12', '-', '0', 'x', 'f', ' ', '.', '9', ',');
  const format = joined('%d', '%x', '%2d', '%s', '%c', '%f', '%i', '%*d', '%[0-9]', ' ', ',');
  assertSameAsTclsh(
    sample(fc.tuple(text, format)).map(([text, format]) => `scan {${text}} {${format}}`),
    1,
  );
});

test('binary scan reads as tclsh does', () => {
  const format = joined('c', 'cu2', 'S', 'i', 'a2', 'A*', 'H3', 'b*', 'x', 'X2', '@1', 's*');
  const snippets = sample(fc.tuple(fc.uint8Array({ maxLength: 9 }), format)).map(
    ([bytes, format]) =>
      `array set v {}; set n [binary scan [binary decode hex {${Buffer.from(bytes).toString('hex')}}] ${format} v(1) v(2) v(3) v(4) v(5)]
       list $n [lmap k [lsort [array names v]] {set v($k)}]`,
  );
  assertSameAsTclsh(snippets, 1);
});

test('it is known which scripts revisions of format 1 cannot hold', () => {
  const later = ['if 0 {dict size {}}', '::try {}', 'catch {} a b', 'return -level 0 x'];
  const earlier = ['set dict clock', 'catch {} a', 'proc f {} {scan}; proc scan {} {}; f'];
  assert.deepEqual(
    [...later, ...earlier].filter((source) => new Program(source).usesNew),
    later,
  );
});

test('a no-break space is named where it causes a fault, and is text elsewhere', () => {
  const [fault] = checkScript('switch a {\n\u00a0 a {}\n b {}\n}', undefined);
  assert.match(fault.message, /line 2 has a no-break/);
  assert.match(runTcl('set a\u00a01').message, /no-break/);
  assert.equal(runTcl('# a\u00a0b\nset a "1\u00a0km"'), '1\u00a0km');
});

test('an error keeps its line through finally', () => {
  assert.deepEqual(runTcl('try {\nerror x\n} finally {\nset a 1\n}'), { line: 2, message: 'x' });
});

test('no files of lib/tcl import each other in a circle, even for types', () => {
  const root = join(import.meta.dirname, '../../lib/tcl');
  const cleared = new Set<string>();
  function visit(file: string, path: string[]) {
    assert.ok(!path.includes(file), [...path, file].join(' -> '));
    if (cleared.has(file)) return;
    for (const [, name] of readFileSync(join(root, file), 'utf8').matchAll(/from '(\.[^']+)'/g)) {
      visit(join(dirname(file), name), [...path, file]);
    }
    cleared.add(file);
  }
  for (const file of readdirSync(root, { recursive: true })) {
    if (file.endsWith('.ts')) visit(file, []);
  }
  assert.ok(cleared.size > 40);
});
