// The Access-Challenge that asks for a code, and the State by which its answer is known.
import { hash, randomBytes } from 'node:crypto';
import { AttributeType, valuesOf } from '../../radius/packets/packet.ts';
import type { Challenge, Token } from '../../tokens/token.ts';
import type { Login } from '../login.ts';
import { validAttribute } from '../plan/plan.ts';
import type { Verdict } from '../verdict.ts';
import type { Tokens } from './tokens.ts';

/** Sets Radgate's State apart from one that a device keeps from an earlier session. */
const STATE_PREFIX = 'code-';
const STATE_RANDOM_OCTETS = 16;
const LIFETIME_MS = 120_000;
const PROMPT = 'Enter the code from your authenticator app: ';

/** The State, if this request answers a challenge. */
export function challengeState({ arrival }: Login): Buffer | undefined {
  const states = valuesOf(arrival.packet, AttributeType.State);
  return states.find((state) => state.toString('latin1').startsWith(STATE_PREFIX));
}

export function challengeFor(login: Login, token: Token, state: Buffer): Challenge {
  const sealedSecret = token.sealedSecret.toString('base64');
  const subject = [token.id, sealedSecret, login.arrival.client.Name, login.service];
  return { id: hash('sha256', state), subject: hash('sha256', JSON.stringify(subject)) };
}

/** For a login whose password is right. */
export async function askForCode(login: Login, tokens: Tokens, token: Token): Promise<Verdict> {
  // Text, since some devices end a State at a NUL.
  const state = Buffer.from(STATE_PREFIX + randomBytes(STATE_RANDOM_OCTETS).toString('hex'));
  const expiresAt = login.context.clock.now() + LIFETIME_MS;
  await tokens.addChallenge(challengeFor(login, token, state), expiresAt);
  login.trace?.('code', 'The password is right, so the code is asked for');
  login.proof.push(
    validAttribute(login.dictionary, 'Reply-Message', PROMPT),
    validAttribute(login.dictionary, 'State', `0x${state.toString('hex')}`),
  );
  return { result: 'challenge', reason: 'code-asked' };
}
