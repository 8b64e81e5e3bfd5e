import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Program } from '../../lib/tcl/program.ts';
import { checkScript, ECHOING_HOST, runTcl } from './run-tcl.ts';
import { RUNAWAY_SCRIPTS } from './runaway-scripts.ts';

for (const [name, [source, message]] of Object.entries(RUNAWAY_SCRIPTS)) {
  test(`a budget that catch cannot swallow ends ${name}`, () => {
    assert.match(runTcl(`catch {${source}}`).message, message);
  });
}

test('each run has a budget of its own', () => {
  const program = new Program('for {set i 0} {$i < 20000} {incr i} {}; set i');
  for (let run = 0; run < 5; run++) assert.equal(program.run(ECHOING_HOST), '20000');
});

test('the budget allows work on a thousand group names', () => {
  const result = runTcl(`
    for {set i 0} {$i < 1000} {incr i} { lappend groups "cn=team $i,ou=groups,dc=example,dc=org" }
    foreach group $groups {
      if {[regexp -nocase {^cn=([^,]+),} $group -> name]} { lappend names $name }
    }
    for {set i 0} {$i < [llength $names]} {incr i} { set seen([lindex $names $i]) 1 }
    lindex [lsort [array names seen]] end`);
  assert.equal(result, 'team 999');
});

test('the budget allows recursion a hundred deep, also after errors were caught in it', () => {
  const result = runTcl(`
    proc fall {n} { if {$n == 0} { error bottom }; fall [incr n -1] }
    proc sum {n} { if {$n == 0} { return 0 }; return [expr {$n + [sum [incr n -1]]}] }
    for {set i 0} {$i < 10} {incr i} { catch {fall 100} }
    sum 100`);
  assert.equal(result, '5050');
});

test('a pattern that is exponential for a backtracking matcher is cheap', () => {
  assert.equal(runTcl('regexp {^(a+)+$} [string repeat a 252]!'), '0');
  assert.equal(runTcl('string match *a*a*a*a*a*a*a*a*a*b [string repeat a 253]'), '0');
});

test('a pattern in a variable is paid for once in a run, and the same in every run', () => {
  assert.equal(runTcl('set p {^\\w+$}; while {[incr i] < 2000} {regexp $p abc}; set i'), '2000');
  const many = new Program('while {[incr i] < 300} {regexp "\\\\d$i" x}');
  assert.match(many.run(ECHOING_HOST).message, /steps/);
  assert.match(many.run(ECHOING_HOST).message, /steps/);
});

const DEEP = 20_000;
const OVERSIZED_SOURCES = {
  brackets: ['['.repeat(DEEP), /nested more than/],
  indexes: [`set a ${'$a('.repeat(DEEP)}`, /nested more than/],
  bodies: [`${'if 1 {'.repeat(DEEP)}${'}'.repeat(DEEP)}`, /nested more than/],
  parentheses: [`expr {${'('.repeat(DEEP)}1${')'.repeat(DEEP)}}`, /nested more than/],
  signs: [`expr {${'-'.repeat(DEEP)}1}`, /nested more than/],
  powers: [`expr {1${'**1'.repeat(DEEP)}}`, /nested more than/],
  choices: [`expr {${'0?1:'.repeat(DEEP)}1}`, /nested more than/],
  'expressions in bodies': [
    `${`expr {${'('.repeat(30)}[`.repeat(60)}list${`]${')'.repeat(30)}}`.repeat(60)}`,
    /nested more than/,
  ],
  patterns: [Array.from({ length: 999 }, (_, n) => `regexp {\\d\\d${n}} x`).join('\n'), /too many/],
  characters: ['#'.repeat(300_000), /longer than/],
};

for (const [name, [source, message]] of Object.entries(OVERSIZED_SOURCES)) {
  test(`a source with too many ${name} is refused`, () => {
    assert.match(checkScript(source, undefined)[0].message, message);
  });
}

test('long flat source is no problem', () => {
  assert.equal(runTcl(`expr {0${'+1'.repeat(DEEP)}}`), String(DEEP));
  assert.equal(runTcl(`string length "${'\\n'.repeat(100_000)}"`), '100000');
});
