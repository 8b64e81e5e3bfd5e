// The one call to Parameter Store that logins need, and the ways in which it fails.
import { GetParametersCommand, type Parameter, type SSMClient } from '@aws-sdk/client-ssm';
import { parameterOf, referenceTo } from '../../config/secret-reference.ts';
import { errorMessage } from '../../log/error-message.ts';
import { backOff, isThrottling, LOGIN_DEADLINE_MS, sendWithin } from '../aws/deadline.ts';

export const NAMES_PER_CALL = 10;

/** `…/auto-LINEAGE/REVISION-ID-N`: a parameter that Radgate made, and never changes. */
export const MADE_NAME = /\/auto-(\w+)\/(\d+)-\w+-\d+$/;

/** By IAM or a key's policy, or because the key is disabled or gone. */
const DENIED = /^(?:AccessDenied|InvalidKeyId|KMS|UnauthorizedOperation)/;
/** A late answer still serves a client that retransmits. */
const THROTTLING_PATIENCE_MS = 10_000;
const MAX_PAUSE_MS = 500;
const ATTEMPTS = 3;

export function isDenial(error: unknown): boolean {
  return error instanceof Error && DENIED.test(error.name);
}

export class SecretUnreadable extends Error {
  readonly kind: 'denied' | 'missing' | 'unreachable';

  /** Without a cause, SSM answered that there is no such parameter. */
  constructor(
    readonly reference: string,
    cause?: unknown,
  ) {
    const fault = cause === undefined ? 'does not exist' : `cannot be read: ${errorMessage(cause)}`;
    super(`The parameter ${parameterOf(reference)} ${fault}`, { cause });
    if (cause === undefined) this.kind = 'missing';
    else this.kind = isDenial(cause) ? 'denied' : 'unreachable';
  }
}

/** Differs whenever the value may. Version alone starts again in a parameter that is made anew. */
export function versionOf({ Version, LastModifiedDate }: Parameter): string {
  return `${Version} ${LastModifiedDate?.getTime()}`;
}

/** By reference. One that does not exist is left out. Each one that is decrypted is a KMS request. */
export async function fetchParameters(
  ssm: SSMClient,
  references: readonly string[],
  { decrypt, onAttempt }: { decrypt: boolean; onAttempt: () => void },
): Promise<Map<string, Parameter>> {
  const Names = references.map(parameterOf);
  const command = new GetParametersCommand({ Names, WithDecryption: decrypt });
  const startedAt = performance.now();
  let failures = 0;
  for (let attempt = 0; ; attempt += 1) {
    onAttempt();
    try {
      const { Parameters = [] } = await sendWithin(LOGIN_DEADLINE_MS, ssm, command);
      return new Map(Parameters.map((one) => [referenceTo(one.Name ?? ''), one]));
    } catch (error) {
      if (!isThrottling(error)) failures += 1;
      const patienceMs = isThrottling(error) ? THROTTLING_PATIENCE_MS : LOGIN_DEADLINE_MS / 2;
      const isLate = performance.now() - startedAt > patienceMs;
      if (isDenial(error) || isLate || failures === ATTEMPTS) throw error;
    }
    await backOff(attempt, MAX_PAUSE_MS);
  }
}

/** AWS does not say whether a parameter that may not be decrypted is an error, or only left out. */
export async function requireMissing(
  ssm: SSMClient,
  leftOut: readonly string[],
  onAttempt: () => void,
): Promise<void> {
  const existing = await fetchParameters(ssm, leftOut, { decrypt: false, onAttempt });
  if (existing.size === 0) return;
  const denial = new Error('it exists, but its KMS key does not let this role decrypt it');
  throw Object.assign(denial, { name: 'AccessDeniedException' });
}
