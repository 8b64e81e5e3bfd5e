import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { STATE_TABLE } from '../../../lib/engine/account/state-table.ts';
import {
  accountAttributes,
  checkAccountState,
  concealedCause,
  readPolicies,
  type Proof,
} from '../../../lib/engine/account/state.ts';
import { formatFilter } from '../../../lib/ldap/filter-values.ts';
import { STATE_ATTRIBUTES } from '../../../lib/passwords/state-attributes.ts';

/** A Monday, day 20003, second 1728304200. */
const NOW = Date.parse('2024-10-07T12:30:00Z');
const [PAST, FUTURE] = ['20241007122900Z', '20241007123100Z'];
const PROOFS = ['bind', 'stored-password', 'no-password'] as const;

const entryOf = (attributes: object, dn = 'uid=bob') => ({
  dn,
  attributes: new Map(
    Object.entries(attributes).map(([name, values]) => [
      name.toLowerCase(),
      [values].flat().map((value) => Buffer.from(String(value))),
    ]),
  ),
});
const serverOf = (IgnoreAccountState: string[] = []) =>
  ({ settings: { IgnoreAccountState } }) as never;

function verdictOf(
  attributes,
  { proof = 'stored-password' as Proof, policies = [] as object[], ignored = [] as string[] } = {},
) {
  const login = { context: { clock: { now: () => NOW } } } as never;
  const read = policies.map((policy) => entryOf(policy));
  return checkAccountState(login, serverOf(ignored), entryOf(attributes), proof, read);
}
const reasonOf = (attributes, options?) => verdictOf(attributes, options)?.reason ?? 'ok';

const ageing = { shadowMax: 2, shadowInactive: 1 };
const mondayNoon = `${'00'.repeat(4)}10${'00'.repeat(16)}`;
const CASES = {
  ok: [
    { shadowExpire: 20004 },
    { shadowLastChange: 20001, ...ageing },
    { shadowLastChange: 0, shadowMax: 2 },
    { shadowLastChange: 1, shadowMax: 2, shadowInactive: -1 },
    { shadowLastChange: 1, shadowMax: -1, shadowInactive: 1 },
    { sambaAcctFlags: '[UX         ]', sambaPwdLastSet: 0, sambaPwdMustChange: 1 },
    { sambaKickoffTime: 0, sambaPwdMustChange: 2147483647, sambaLogonHours: mondayNoon },
    { sambaKickoffTime: 1728304201 },
    { krbPrincipalExpiration: '19700101000000Z', krbPasswordExpiration: FUTURE },
    { krbPrincipalExpiration: '20241007083100.5-0400' },
    { passwordExpirationTime: '19700101000001Z' },
    { accountExpires: '9223372036854775807', userAccountControl: 512, lockoutTime: 0 },
    { lockoutTime: 1, 'msDS-User-Account-Control-Computed': 0 },
    { pwdChangedTime: '19990101000000Z' },
  ],
  'account-disabled': [{ sambaAcctFlags: '[DU ]' }, { 'msDS-UserAccountDisabled': 'TRUE' }],
  'account-locked': [
    { sambaAcctFlags: '[UL]' },
    { lockoutTime: 1 },
    { pwdAccountLockedTime: PAST },
  ],
  'account-expired': [
    { shadowExpire: 20003 },
    { shadowExpire: 0 },
    { sambaKickoffTime: 1728304200 },
    { krbPrincipalExpiration: PAST },
    { krbPrincipalExpiration: '202410071429+02' },
    { pwdEndTime: '19700101000000Z' },
  ],
  'outside-hours': [{ sambaLogonHours: mondayNoon.replace('10', 'EF') }],
  'must-change-password': [
    { shadowLastChange: 0, ...ageing },
    { sambaPwdLastSet: 0 },
    { pwdReset: 'TRUE' },
  ],
  'password-expired': [
    { shadowLastChange: 20000, ...ageing },
    { sambaPwdMustChange: 1 },
    { krbPasswordExpiration: PAST },
  ],
};

for (const [reason, entries] of Object.entries(CASES)) {
  test(`entries that get ${reason}`, () => {
    for (const entry of entries) assert.equal(reasonOf(entry), reason, JSON.stringify(entry));
  });
}

test('a bind is trusted with what it enforces, and a certificate outlasts a password', () => {
  const shutFor = (entry) => PROOFS.filter((proof) => reasonOf(entry, { proof }) !== 'ok');
  assert.deepEqual(shutFor({ sambaAcctFlags: '[D]' }), PROOFS);
  assert.deepEqual(shutFor({ accountUnlockTime: FUTURE }), ['stored-password', 'no-password']);
  assert.deepEqual(shutFor({ krbPasswordExpiration: PAST }), ['bind', 'stored-password']);
  assert.deepEqual(shutFor({ passwordExpirationTime: PAST }), ['stored-password']);
});

test('a login that binds asks for every attribute that it is judged by', () => {
  const asked = accountAttributes({ IgnoreAccountState: [] } as never, true);
  const keys = asked.map((name) => name.toLowerCase());
  const samples = Object.values(CASES).flat();
  const login = { context: { clock: { now: () => NOW } } } as never;
  const read = new Set<string>();
  const property = fc.property(fc.subarray(samples, { minLength: 1, maxLength: 3 }), (parts) => {
    const entry = entryOf(Object.assign({}, ...parts));
    const get = entry.attributes.get.bind(entry.attributes);
    entry.attributes.get = (key) => (read.add(key), get(key));
    checkAccountState(login, serverOf(), entry, 'bind', []);
    concealedCause(login, serverOf(), entry);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  assert.deepEqual(read, new Set(keys));
  assert.ok(asked.length < STATE_ATTRIBUTES.length);
});

test("FreeIPA's lockout and OpenLDAP's idle limit go by the policy", () => {
  const under = (policy, entry) => reasonOf(entry, { policies: [policy] });
  const failed = { krbLoginFailedCount: 3, krbLastFailedAuth: PAST };
  assert.equal(under({ krbPwdMaxFailure: 3, krbPwdLockoutDuration: 61 }, failed), 'account-locked');
  assert.equal(under({ krbPwdMaxFailure: 3, krbPwdLockoutDuration: 60 }, failed), 'ok');
  assert.equal(under({ krbPwdMaxFailure: 4 }, failed), 'ok');
  assert.equal(under({ krbPwdMaxFailure: 3 }, { ...failed, krbLastAdminUnlock: PAST }), 'ok');
  const idle = { pwdLastSuccess: PAST };
  assert.equal(under({ pwdLockout: 'TRUE', pwdMaxIdle: 59 }, idle), 'account-locked');
  assert.equal(under({ pwdLockout: 'TRUE', pwdMaxIdle: 61 }, idle), 'ok');
});

test('an account has to pass under each policy that may be its own', () => {
  const policies = [{}, { pwdMaxAge: 1 }];
  assert.equal(reasonOf({ pwdChangedTime: PAST }, { policies }), 'password-expired');
});

test('a value that cannot be read shuts the account, unless it is ignored', () => {
  const policies = [{ pwdLockout: 'TRUE', krbPwdMaxFailure: 3 }];
  const garbage = fc
    .oneof(
      fc.string().map((text) => `?${text}`),
      fc.constantFrom('', '20241399000000Z0', ['0', '1']),
    )
    .filter((value) => value.length !== 21);
  const rows = fc.constantFrom(...Object.values(STATE_TABLE).flat());
  const property = fc.property(rows, garbage, ({ attribute }, value) => {
    const entry = { shadowInactive: 1, [attribute]: value };
    assert.equal(verdictOf(entry, { policies })?.detail, `${attribute} cannot be read`);
    assert.equal(reasonOf(entry, { policies, ignored: [attribute.toUpperCase()] }), 'ok');
  });
  fc.assert(property, { seed: 4517, numRuns: 500 });
  assert.equal(reasonOf({ pwdEndTime: '29991301000000Z' }), 'account-expired');
});

function directoryWith(policyNames, namedByEntries: string[] = [], searched: string[] = []) {
  const search = async ({ base, filter }) => {
    searched.push(base);
    const text = formatFilter(filter);
    if (base === '') return { entries: [entryOf({ namingContexts: 'o=x' })] };
    if (text.includes('=pwdPolicy)')) return { entries: policyNames.map((dn) => entryOf({}, dn)) };
    return { entries: namedByEntries.filter((dn) => text.includes(dn)).map(() => entryOf({})) };
  };
  return { search } as never;
}
const AGEING = entryOf({ pwdChangedTime: PAST });

test('the default policy is the one called so, or else those that no entry names', async () => {
  const found = async (...args: Parameters<typeof directoryWith>) => {
    const policies = await readPolicies(
      directoryWith(...args),
      serverOf(),
      AGEING,
      'no-password',
      NOW,
    );
    return policies.map(({ dn }) => dn);
  };
  assert.deepEqual(await found(['cn=a,ou=default', 'cn=Default,o=x']), ['cn=Default,o=x']);
  assert.deepEqual(await found(['cn=a', 'cn=b', 'cn=c'], ['cn=b']), ['cn=a', 'cn=c']);
  assert.deepEqual(await found(['cn=a', 'cn=b'], ['cn=a', 'cn=b']), ['cn=a', 'cn=b']);
});

test('policies are read again after five minutes, and never for a bind', async () => {
  const searched = [];
  const [session, server] = [directoryWith(['cn=a'], [], searched), serverOf()];
  const searchesAfter = async (proof, ms) => {
    await readPolicies(session, server, AGEING, proof, NOW + ms);
    return searched.length;
  };
  assert.equal(await searchesAfter('bind', 0), 0);
  assert.equal(await searchesAfter('stored-password', 0), 2);
  assert.equal(await searchesAfter('stored-password', 299_000), 2);
  assert.equal(await searchesAfter('stored-password', 300_000), 4);
});

test('the manual has the table, and names every attribute that is read', () => {
  const url = new URL('../../../docs/reference/account-state.md', import.meta.url);
  const page = readFileSync(url, 'utf8').replace(/ +/g, ' ');
  const rows = Object.entries(STATE_TABLE).flatMap(([directory, rows]) =>
    rows.map(
      ({ attribute, when, reason, scope }) =>
        `| ${directory} | \`${attribute}\` | ${when} | \`${reason}\` | ${scope} |`,
    ),
  );
  const table = `${rows.join('\n')}\n\n`;
  assert.ok(page.includes(`- |\n${table}`), `The table should be:\n${table}`);
  assert.deepEqual(
    STATE_ATTRIBUTES.filter((name) => !page.includes(`\`${name}\``)),
    [],
  );
});
