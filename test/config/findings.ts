import assert from 'node:assert/strict';
import { test } from 'node:test';
import { formatProblem, type Problem } from '../../lib/config/problems.ts';
import { validate } from '../../lib/config/validate.ts';

/** What was written, and the one thing that is to be said of it. */
type Case = [written: object, message: RegExp];

export const lines = (problems: readonly Problem[]) => problems.map((it) => formatProblem(it));

function assertOnly(problems: readonly Problem[], message: RegExp) {
  assert.equal(problems.length, 1, lines(problems).join('\n'));
  assert.match(lines(problems)[0], message);
}

export function testErrors(cases: Case[]) {
  for (const [written, message] of cases) {
    test(`one error: ${message.source}`, () => assertOnly(validate(written).errors, message));
  }
}

export function testWarnings(cases: Case[]) {
  for (const [written, message] of cases) {
    test(`one warning: ${message.source}`, () => {
      const { errors, warnings } = validate(written);
      assert.deepEqual(errors, []);
      assertOnly(warnings, message);
    });
  }
}
