import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { checkScript, runTcl } from './run-tcl.ts';

function assertFault(source, line, message, entryPoint?) {
  const faults = checkScript(source, entryPoint);
  assert.equal(faults.length, 1, JSON.stringify(faults));
  assert.match(faults[0].message, message);
  assert.equal(faults[0].line, line);
}

const FAULTS = [
  ['if {1} {\n  set a 1\n', /missing close-brace/],
  ['set a "x\n\n', /missing "/],
  ['set a [list\n\n', /missing \]/],
  ['set a {x}y', /extra characters after close-brace/],
  ['if {1}{set a 1}', /extra characters after close-brace/],
  ['expr {1 +}', /missing operand/],
  ['if {$a eq gold} {}', /"gold" is no number, and needs quotes/],
  ['expr {srand(1)}', /unsupported function "srand"/],
  ['exec ls', /unsupported command "exec": scripts reach no file/],
  ['puts hello', /use \$request log/],
  ['else {set a 1}', /line of the closing brace/],
  ['set a [pid]', /unsupported command "pid"/],
  ['clock format 0 -timezone :Europe/Olso', /time zone ":Europe\/Olso" not found/],
  ['clock format 0 -timezone BST', /not found/],
  ['clock format 0 -format %F', /unsupported clock format group "%F"/],
  ['scan a {%d %d} x', /different numbers/],
  ['binary scan a Z x', /bad field specifier/],
  ['try $body', /must be written out/],
  ['try {} on error e $body', /must be written out/],
  ['dict for {k v} {} $body', /must be written out/],
  ['set\u00a0a 1', /no-break .*U\+00A0/],
  ['if {1}\u00a0{set a 1}', /no-break .*U\+00A0/],
  ['expr {1\u202f+ 1}', /no-break .*U\+202F/],
  ['info commands', /unsupported info subcommand "commands"/],
  ['string is colour x', /unsupported class "colour"/],
  ['lsort -command f $a', /unsupported option "-command"/],
  ['return -level 2 x', /unsupported -level "2"/],
  ['set', /wrong # args: should be "set varName \?newValue\?"/],
  ['proc f {a} {}; f 1 2', /should be "f a"/],
  ['proc list {} {}; list', /"list" is built in/],
  ['$request fetch User-Name', /one of get, put/],
  ['$response put Filter-Id', /should be "\$handle put name value \?index\?"/],
  ['regexp {(a} $x', /couldn't compile/],
  ['regexp {(a)\\1} $x', /back references are not supported/],
  ['regsub {a(?=b)} $x y', /lookahead is not supported/],
  ['switch -regexp $x {[ {}}', /brackets \[\] not balanced/],
  ['switch $x {a {} b}', /has no body/],
];

for (const [source, message] of FAULTS) {
  test(`validation finds ${JSON.stringify(source)}, with its line`, () => {
    assertFault(`# a comment\nset x 1\n${source}`, 3, message);
  });
}

const BODIES = [
  'if {0} {BODY}',
  'if {1} {} elseif {1} {BODY}',
  'if {1} {} else {BODY}',
  'if {0 && [BODY]} {}',
  'while {0} {BODY}',
  'for {BODY} {0} {} {}',
  'for {} {0} {BODY} {}',
  'foreach a {} {BODY}',
  'lmap a {} {BODY}',
  'catch {BODY}',
  'switch a {b - c {BODY}}',
  'switch a b {BODY}',
  'proc unused {} {BODY}; list',
  'set a "x$b([BODY])"',
];

test('an unsupported command is found in every kind of body, even one that never runs', () => {
  for (const body of BODIES) assertFault(body.replace('BODY', '\n\nexit'), 3, /"exit"/);
});

test('lines stay right after continued lines, a byte order mark and any line ending', () => {
  const source =
    '\ufeffproc f {} {\n list \\\n a\n switch a {\n a - \\\n b {\n list \\\n [exit]}}\n}\nf';
  for (const ending of ['\n', '\r\n', '\r'])
    assertFault(source.replaceAll('\n', ending), 8, /"exit"/);
});

test('every fault is reported, in order of line', () => {
  const faults = checkScript('open x\nwhile $a {\n set\n}\nexpr {(}', undefined);
  assert.deepEqual(
    faults.map(({ line }) => line),
    [1, 2, 3, 5],
  );
});

test('an EntryPoint must exist and take three arguments', () => {
  assertFault('\nproc Main {a b c} {}', 2, /EntryPoint "main" is not defined/, 'main');
  assertFault('\n\nproc Main {a b} {}', 3, /must take \{request response environ\}/, 'Main');
  assertFault('proc Main {a b c d} {}', 1, /must take/, 'Main');
  for (const parameters of ['a b c', 'args', 'a b c {d 1}']) {
    assert.deepEqual(checkScript(`proc Main {${parameters}} {}`, 'Main'), []);
  }
});

test('a script that only defines procs needs an EntryPoint', () => {
  assertFault('# intro\nproc Main {a b c} {}', 2, /set EntryPoint/);
});

test('a fault in the source is not also reported as a missing EntryPoint', () => {
  assertFault('proc Main {a b c} {\n', 1, /missing close-brace/, 'Main');
  assertFault('proc Main {a b c} {\nset a "\n}', 2, /missing "/, 'Main');
});

test('no source makes validation or a run throw', () => {
  const piece = fc.oneof(
    fc.constantFrom(...'{}[]"$\\();#\n   -'.split('')),
    fc.constantFrom(
      ...'if expr switch proc foreach catch set upvar regexp format lsort string $request get {*} a 1 {} end'
        .split(' ')
        .map((word) => `${word} `),
    ),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const property = fc.property(fc.array(piece, { maxLength: 14 }), (pieces) => {
    const source = pieces.join('');
    const result = runTcl(source);
    const lines = source.split(/[\r\n]/).length;
    return typeof result === 'string' || (result.line >= 1 && result.line <= lines);
  });
  fc.assert(property, { seed: 6, numRuns: 3000 });
});
