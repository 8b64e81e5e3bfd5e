import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { Scratch } from '../support/scratch.ts';
import { Report } from './report.ts';

const PAGE = `Measured on an abacus.

## Logins

The method.

| Scenario | Rate |
| -------- | ---- |
| Compare  | 1    |
| Bind     | 2    |

## Prose

## Other

| Bind | 9 |
| ---- | - |
`;

const scratch = new Scratch('report');
after(() => scratch.close());

function pageAfter(heading, row) {
  const file = scratch.write('page.md', PAGE);
  const report = new Report('2 cores, FreeRADIUS 3');
  report.add(heading, row);
  report.writeInto(file);
  return readFileSync(file, 'utf8');
}

test('a measured row and the machine are replaced, and the rest of the page stays', () => {
  const wanted = PAGE.replace('an abacus', '2 cores, FreeRADIUS 3').replace('| 1    |', '| 7    |');
  assert.equal(pageAfter('Logins', { Scenario: 'Compare', Rate: '7' }), wanted);
});

test('a table goes into the page that has its heading', () => {
  const main = scratch.write('main.md', 'Measured on an abacus.\n');
  const other = scratch.write('other.md', PAGE);
  const report = new Report('2 cores, FreeRADIUS 3');
  report.add('Logins', { Scenario: 'Compare', Rate: '7' });
  report.writeInto(main, other);
  assert.equal(readFileSync(main, 'utf8'), 'Measured on 2 cores, FreeRADIUS 3.\n');
  assert.equal(readFileSync(other, 'utf8'), PAGE.replace('| 1    |', '| 7    |'));
});

test("figures never land in another section's table", () => {
  assert.throws(() => pageAfter('Prose', { Bind: '7' }), /no table under the heading "Prose"/);
  assert.throws(() => pageAfter('Missing', { Bind: '7' }), /no table under the heading "Missing"/);
});
