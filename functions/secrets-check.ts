// What the authenticate function answers to `radgate check`.
import { secretsIn } from '../lib/config/configuration.ts';
import { referenceTo } from '../lib/config/secret-reference.ts';
import { SecretCache } from '../lib/store/secrets/secret-cache.ts';
import { tokenKeyParameter } from '../lib/store/tokens/token-table.ts';
import type { RealParts } from './engine-parts.ts';

/** Thousands would outlast the invocation. The relay reads them all, under the same rights. */
const MAX_CLIENT_SECRETS = 200;

interface AuthenticateCheck {
  readonly check: true;
  readonly faults: readonly string[];
  /** A service asks for codes, and there is no key. That is in order until the first token. */
  readonly lacksTokenKey: boolean;
}

/** Reads them as a new instance would, and leaves this one's cache alone. */
export async function checkSecrets(
  { revisions }: RealParts,
  secretPrefix: string,
): Promise<AuthenticateCheck> {
  const configuration = (await revisions.refresh())?.configuration;
  if (configuration === undefined) return { check: true, faults: [], lacksTokenKey: false };
  const tokenKey = referenceTo(tokenKeyParameter(secretPrefix));
  const asksForCodes = [...configuration.Services.values()].some((it) => it.OneTimeCode !== 'None');

  const references = secretsIn(configuration, MAX_CLIENT_SECRETS);
  if (asksForCodes) references.add(tokenKey);
  const secrets = new SecretCache();
  secrets.keepOnly(references);
  const unread = await secrets.warm();
  const absentKey = unread.find((it) => it.reference === tokenKey && it.kind === 'missing');
  const faults = unread.filter((it) => it !== absentKey).map(({ message }) => message);
  return { check: true, faults, lacksTokenKey: absentKey !== undefined };
}
