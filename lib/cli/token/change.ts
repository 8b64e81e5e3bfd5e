// `radgate token remove` and `unlock`.
import { tokenOf } from '../../tokens/lookup.ts';
import type { Token } from '../../tokens/token.ts';
import { print } from '../terminal-text.ts';
import { TokenSession, type TokenOptions } from './token-session.ts';

const MAX_WRITES = 10;

export async function remove(user: string, options: TokenOptions): Promise<void> {
  const session = await TokenSession.open(options);
  const { id, dn } = await tokenNamed(user, session);
  await session.desk.remove(id);
  await session.log([{ action: 'remove', user, dn }]);
  print(`Removed the token of ${dn}.`);
}

export async function unlock(user: string, options: TokenOptions): Promise<void> {
  const session = await TokenSession.open(options);
  const { id, dn } = await tokenNamed(user, session);
  for (let writes = 0; writes < MAX_WRITES; writes += 1) {
    const token = await session.desk.read(id);
    if (token === undefined) break;
    if (!(await session.desk.update(token, { ...token.use, failures: [] }))) continue;
    await session.log([{ action: 'unlock', user, dn }]);
    print(`Unlocked the token of ${dn}.`);
    return;
  }
  throw new Error(`The token of ${user} has just changed. Try again.`);
}

/** A token outlasts its entry, so the name or DN under which it was enrolled counts too. */
async function tokenNamed(user: string, session: TokenSession): Promise<Token> {
  const [found] = await session.identify([user]);
  const own = found && 'tokenIds' in found ? await tokenOf(found, session.desk) : undefined;
  if (own !== undefined) return own;

  const isSame = (text: string): boolean => text.toLowerCase() === user.toLowerCase();
  const isItsEntry = (dn: string): boolean => !found || 'reason' in found || found.dn === dn;
  const [token, ...others] = (await session.desk.list()).filter(
    (it) => isSame(it.dn) || (isSame(it.user) && isItsEntry(it.dn)),
  );
  if (token === undefined)
    throw new Error(`${user} has no token. \`radgate token list\` shows who has.`);
  if (others.every(({ dn }) => dn === token.dn)) return token;
  throw new Error(
    `Several tokens were enrolled as ${user}. Give the DN from \`radgate token list\`.`,
  );
}
