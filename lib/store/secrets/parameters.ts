// The calls to Parameter Store that changing the configuration needs.
import {
  DeleteParametersCommand,
  DescribeParametersCommand,
  GetParametersByPathCommand,
  GetParametersCommand,
  type Parameter,
  PutParameterCommand,
} from '@aws-sdk/client-ssm';
import { parameterOf, referenceTo } from '../../config/secret-reference.ts';
import { errorMessage } from '../../log/error-message.ts';
import { sendPatiently } from '../aws/deadline.ts';
import { isDenial, NAMES_PER_CALL } from './secret-reads.ts';
import type { Store } from '../store.ts';

export const DEFAULT_KEY = 'alias/aws/ssm';
const NAMES_PER_FILTER = 50;

/** Parameter Store has no room for another parameter. */
export class ParameterStoreFull extends Error {}

function* namesByCall(references: Iterable<string>, size = NAMES_PER_CALL): Generator<string[]> {
  const names = [...references].map(parameterOf);
  for (let start = 0; start < names.length; start += size) yield names.slice(start, start + size);
}

/** One in force may be elsewhere, if the table was taken over from a deployment of another name. */
export function isUnderPrefix(store: Store, reference: string): boolean {
  return parameterOf(reference).startsWith(`${store.secretPrefix}/`);
}

/** By reference. One that does not exist is left out, and with `unlessDenied` one that is denied. */
export async function readParameters(
  store: Store,
  references: readonly string[],
  { decrypt, unlessDenied = false }: { decrypt: boolean; unlessDenied?: boolean },
): Promise<Map<string, Parameter>> {
  const read = async (Names: string[]): Promise<Parameter[]> => {
    const command = new GetParametersCommand({ Names, WithDecryption: decrypt });
    try {
      return (await sendPatiently(store.ssm, command)).Parameters ?? [];
    } catch (error) {
      if (!unlessDenied || !isDenial(error)) throw error;
      // SSM denies a whole call for one name in it.
      return Names.length > 1 ? (await Promise.all(Names.map((one) => read([one])))).flat() : [];
    }
  };
  const parameters = new Map<string, Parameter>();
  let done = 0;
  for (const names of namesByCall(references)) {
    for (const one of await read(names)) parameters.set(referenceTo(one.Name ?? ''), one);
    done += names.length;
    store.onProgress?.({ step: 'parameters', done, total: references.length });
  }
  return parameters;
}

/** SSM gives a key as it was named when the parameter was stored: by ARN, id or alias. */
function isSameKey(one: string, other: string): boolean {
  const bare = (key: string): string => key.replace(/^arn:.*:(?:key\/)?/, '');
  return bare(one) === bare(other);
}

/** The keys, by reference, of those that are known not to be under the deployment's key. */
export async function otherKeysAmong(
  store: Store,
  references: readonly string[],
): Promise<Map<string, string>> {
  const keys = new Map<string, string>();
  try {
    for (const Values of namesByCall(references, NAMES_PER_FILTER)) {
      const ParameterFilters = [{ Key: 'Name', Option: 'Equals', Values }];
      let NextToken: string | undefined;
      do {
        const input = { ParameterFilters, MaxResults: NAMES_PER_FILTER, NextToken };
        const page = await sendPatiently(store.ssm, new DescribeParametersCommand(input));
        for (const { Name = '', KeyId = DEFAULT_KEY } of page.Parameters ?? []) {
          if (!isSameKey(KeyId, store.secretKey ?? DEFAULT_KEY)) keys.set(referenceTo(Name), KeyId);
        }
        NextToken = page.NextToken;
      } while (NextToken);
    }
  } catch (error) {
    // An earlier release's grant for operators lacks this call, but allows no other key either.
    if (!isDenial(error)) throw error;
  }
  return keys;
}

export async function putSecret(store: Store, reference: string, secret: string): Promise<void> {
  const Name = parameterOf(reference);
  const command = new PutParameterCommand({
    Name,
    Value: secret,
    Type: 'SecureString',
    KeyId: store.secretKey,
    // The account's default may be a tier that is charged for.
    Tier: 'Standard',
    Description: 'Made by Radgate, which deletes it when no kept revision uses it.',
    // The name is new. This lets the call be repeated when its reply was lost.
    Overwrite: true,
  });
  try {
    await sendPatiently(store.ssm, command);
  } catch (error) {
    if (error instanceof Error && error.name === 'ParameterLimitExceeded') {
      throw new ParameterStoreFull(
        "Nothing was applied: Parameter Store's standard tier is full in this account and region. Delete parameters that are not in use, or let clients share secrets.",
      );
    }
    // No `cause`: AWS quotes a value that it refuses.
    const why = errorMessage(error).replaceAll(secret, '<encrypted>');
    throw new Error(`A secret could not be stored as ${Name}: ${why}`);
  }
}

/** References to the parameters directly under a path. */
export async function listParameters(store: Store, Path: string): Promise<string[]> {
  const references: string[] = [];
  let NextToken: string | undefined;
  do {
    const command = new GetParametersByPathCommand({ Path, NextToken });
    const page = await sendPatiently(store.ssm, command);
    references.push(...(page.Parameters ?? []).map(({ Name = '' }) => referenceTo(Name)));
    NextToken = page.NextToken;
  } while (NextToken);
  return references;
}

export async function deleteParameters(store: Store, references: readonly string[]): Promise<void> {
  for (const Names of namesByCall(references)) {
    await sendPatiently(store.ssm, new DeleteParametersCommand({ Names }));
  }
}
