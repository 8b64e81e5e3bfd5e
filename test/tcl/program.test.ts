import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Program } from '../../lib/tcl/program.ts';
import { checkScript, ECHOING_HOST, runTcl } from './run-tcl.ts';

const WOULD_RUN_DATA = [
  'expr $data',
  'expr "$data"',
  'expr "{$data} eq {a}"',
  'expr "\\[list $data\\]"',
  'expr [set data]',
  'expr {*}$data',
  'if "\\"$data\\" eq {}" {}',
  'if \\$$data {}',
  'while [set data] {}',
  'if {1} $data',
  'if {0} {} $data {}',
  'if {1} "set a $data"',
  'if {*}$data',
  'while $data {}',
  'while {1} $data',
  'for $data {0} {} {}',
  'for {} $data {} {}',
  'foreach a {1} $data',
  'catch $data',
  'switch a $data',
  'switch a a $data',
  'proc f {} $data; f',
  'proc $data {} {}',
  '$data',
  '$data a b',
  '{*}$data',
  '{*}$data get a',
  'x$data get a',
  '$environ $data',
  '$environ {*}$data',
  'array $data a',
  'eval $data',
  'subst $data',
  'uplevel $data',
];

for (const source of WOULD_RUN_DATA) {
  test(`${source} fails validation and never runs`, () => {
    const [fault] = checkScript(source, undefined);
    assert.match(fault.message, /written out|as code|wrong # args/);
    assert.deepEqual(runTcl(`set data list; ${source}`), fault);
  });
}

const TAKES_ONLY_NUMBERS = [
  'expr $data + 1',
  'expr "1 || $data"',
  'expr abs($data)',
  'if $data {}',
  'if ![set data] {}',
  'if {0} {} elseif $data {}',
];

for (const source of TAKES_ONLY_NUMBERS) {
  test(`${source} takes a number, and halts on any other text`, () => {
    assert.equal(runTcl(`set data 7; catch {${source}}`), '0');
    for (const data of ['[error ran]', '1 || 1', '1) + (1', '$x', '"1"', '{1}', 'bob', '']) {
      const { line, message } = runTcl(`set data {${data}}\ncatch {${source}}`);
      assert.equal(line, 2);
      assert.match(message, /only a number or a boolean/);
    }
  });
}

test('a substitution cannot stand for an operator, or for part of a number or a name', () => {
  for (const source of ['expr 1 $a 2', 'expr $a$b', 'expr 0x$a', 'expr $a.5', 'expr ${a}(1)']) {
    assert.match(checkScript(source, undefined)[0].message, /in expression/);
  }
});

test('a handle works under any name, and through procs, lists and arrays', () => {
  const result = runTcl(`
    proc ask {packet} { $packet get a }
    proc same {value} { return $value }
    proc viaGlobal {} { global environ; $environ size }
    set held(r) $response
    list [ask $request] [[same $request] size] [$held(r) clear] [viaGlobal] \\
      [lmap each [list $request $environ] {$each isEmpty}]`);
  assert.equal(
    result,
    '{request get a} {request size} {response clear} {environ size} {{request isEmpty} {environ isEmpty}}',
  );
});

test('text is no handle, not even the handle of an earlier run, and catch does not hide that', () => {
  for (const text of ['environ', 'list', 'f', runTcl('set environ') as string]) {
    const { message } = runTcl(`proc f {args} {}; set data ${text}; catch {$data put a b}`);
    assert.match(message, /not on a handle/);
  }
});

test('an entry point gets the three objects, after the rest of the source has run', () => {
  const source =
    'proc Main {a b c} { list $::x [$a size] [$b size] [$c size] [escapeDN y] }\nset x 1';
  assert.equal(runTcl(source, 'Main'), '1 {request size} {response size} {environ size} <y>');
});

test('no variable or proc survives a run', () => {
  const program = new Program('set known [expr {![catch f]}]; proc f {} {}; list $known [incr n]');
  assert.equal(program.run(ECHOING_HOST), '0 1');
  assert.equal(program.run(ECHOING_HOST), '0 1');
});

const FAILURES = [
  ['set a 1\nerror boom', 2, 'boom'],
  ['proc f {} {\n  if {1} {\n    error deep\n  }\n}\nf', 3, 'deep'],
  ['list a \\\n  $nope', 2, 'can\'t read "nope": no such variable'],
  ['incr a [\n  list x\n]', 1, 'expected integer but got "x"'],
  ['set a 1\nwhile {$a} {\n  set a x\n}', 2, 'expected boolean value but got "x"'],
  ['catch {error one}\nswitch a {\n  a {\n    error two\n  }\n}', 4, 'two'],
  ['\n\nbreak', 3, 'invoked "break" outside of a loop'],
  ['\nreturn -code error refused', 2, 'refused'],
  ['\nwhile 1 {}', 2, 'the script used up its 250000 steps'],
];

test('a failure at run time has the line of the command that failed', () => {
  for (const [source, line, message] of FAILURES)
    assert.deepEqual(runTcl(source), { line, message });
});

test('an entry point that ends with break or an unknown code has failed', () => {
  for (const body of ['break', 'return -code break', 'return -code 9']) {
    assert.equal(runTcl(`proc Main args {${body}}`, 'Main').line, 1);
  }
});
