// Refuses whom the directory itself would refuse.
import type { RemoteServer } from '../../config/configuration.ts';
import { attributeKey, type Entry, type Session } from '../../ldap/directory.ts';
import { STATE_ATTRIBUTES, type StateAttribute } from '../../passwords/state-attributes.ts';
import type { Login } from '../login.ts';
import type { ServerPlan } from '../plan/server-plan.ts';
import { reject, type Verdict } from '../verdict.ts';
import { policiesOf, type Policies } from './policy.ts';
import { STATE_TABLE, type Account, type Scope, type StateRow } from './state-table.ts';
import { isListed, StateValues, UnreadableValue } from './state-values.ts';

export type { Policies };

/** What the user has shown this server. A certificate or a code is no password. */
export type Proof =
  | 'bind'
  /** Before a challenge: the account may have been shut since. */
  | 'earlier-bind'
  | 'stored-password'
  | 'no-password';

function rowsWith(...scopes: readonly Scope[]): readonly StateRow[] {
  const rows = Object.values(STATE_TABLE).flat();
  return rows.filter(({ scope }) => scopes.includes(scope));
}

const ROWS: Readonly<Record<Proof, readonly StateRow[]>> = {
  bind: rowsWith('always', 'with a password'),
  'earlier-bind': rowsWith('always', 'unless bound', 'with a password'),
  'stored-password': rowsWith('always', 'unless bound', 'with a password', 'when comparing'),
  'no-password': rowsWith('always', 'unless bound'),
};

/** To a bind, OpenLDAP passes these off as a wrong password. */
const CONCEALED_ROWS = STATE_TABLE.OpenLDAP.filter(({ scope }) => scope === 'unless bound');

/** All that those rows and a bind's own read. Each further name costs the directory CPU. */
const BIND_ATTRIBUTES: readonly StateAttribute[] = [
  ...new Set([...CONCEALED_ROWS, ...ROWS.bind].map(({ attribute }) => attribute)),
  'shadowMax',
];

const STATE_KEYS = new Set(STATE_ATTRIBUTES.map(attributeKey));

function recordsState(entry: Entry): boolean {
  for (const key of entry.attributes.keys()) if (STATE_KEYS.has(key)) return true;
  return false;
}

export function accountAttributes({ IgnoreAccountState }: RemoteServer, binds: boolean): string[] {
  const names: readonly string[] = binds ? BIND_ATTRIBUTES : STATE_ATTRIBUTES;
  return names.filter((name) => !isListed(name, IgnoreAccountState));
}

/** May be raced. Undefined if the entry can be judged without. */
export function readPolicies(
  session: Session,
  { settings }: ServerPlan,
  entry: Entry,
  proof: Proof,
  now: number,
): Promise<Policies> | undefined {
  if (proof === 'bind' || !recordsState(entry)) return undefined;
  return policiesOf(session, settings, entry, now);
}

export function checkAccountState(
  login: Login,
  { settings }: ServerPlan,
  entry: Entry,
  proof: Proof,
  policies: Policies,
): Verdict | undefined {
  if (!recordsState(entry)) return undefined;
  const now = login.context.clock.now();
  const shutBy = firstToShut(ROWS[proof], accountsOf(entry, settings, policies, now));
  if (shutBy === undefined) {
    if (proof === 'stored-password' && policies.length === 0)
      noteUnjudgedAge(login, settings, entry);
    return undefined;
  }
  const { row, attribute, isUnreadable } = shutBy;
  const cause = isUnreadable ? 'holds a value that cannot be read' : row.when.replaceAll('`', '');
  const wayOut = `list ${row.attribute} in IgnoreAccountState of ${settings.Name}`;
  login.trace?.('account state', `Shut, since ${attribute} ${cause}. If that is stale, ${wayOut}`);
  return reject(row.reason, isUnreadable ? `${attribute} cannot be read` : attribute);
}

function noteUnjudgedAge(login: Login, settings: RemoteServer, entry: Entry): void {
  if (!new StateValues(entry, settings.IgnoreAccountState).has('pwdChangedTime')) return;
  const advice = 'If passwords are to expire, let BindName read the pwdPolicy entries';
  login.trace?.('account state', `pwdChangedTime passes, because no policy was found. ${advice}`);
}

/** The cause of a refused bind, where only the entry shows it. */
export function concealedCause(
  login: Login,
  { settings }: ServerPlan,
  entry: Entry,
): Verdict | undefined {
  const accounts = accountsOf(entry, settings, [], login.context.clock.now());
  const shutBy = firstToShut(CONCEALED_ROWS, accounts);
  return shutBy && reject(shutBy.row.reason, shutBy.attribute);
}

/** The account under each policy that may govern it. It has to pass under all. */
function accountsOf(
  entry: Entry,
  settings: RemoteServer,
  policies: Policies,
  now: number,
): Account[] {
  const values = new StateValues(entry, settings.IgnoreAccountState);
  if (policies.length === 0) return [{ entry: values, policy: undefined, now }];
  return policies.map((policy) => ({ entry: values, policy: new StateValues(policy), now }));
}

function firstToShut(
  rows: readonly StateRow[],
  accounts: readonly Account[],
): { row: StateRow; attribute: string; isUnreadable: boolean } | undefined {
  for (const row of rows) {
    try {
      if (accounts.some((account) => account.entry.has(row.attribute) && row.shuts(account))) {
        return { row, attribute: row.attribute, isUnreadable: false };
      }
    } catch (error) {
      if (!(error instanceof UnreadableValue)) throw error;
      return { row, attribute: error.attribute, isUnreadable: true };
    }
  }
  return undefined;
}
