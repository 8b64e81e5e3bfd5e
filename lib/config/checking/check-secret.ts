import { MAX_PARAMETERS, MAX_SECRET_OCTETS } from '../schema/limits.ts';
import type { Path, Problems } from '../problems.ts';
import type { SecretFolder } from '../schema/property.ts';
import { isReference, parameterOf } from '../secret-reference.ts';
import { clearSecretsOf, countDistinct } from '../tree-secrets.ts';
import type { Tree } from '../tree.ts';
import { BACKSLASH_ADVICE, formatCount, pasteMark } from '../wording.ts';

/** RFC 2865 §3. */
const MIN_SHARED_SECRET_OCTETS = 16;
const MAX_PARAMETER_LENGTH = 900;
/** Parameter Store allows 15 levels. */
const PARAMETER_NAME = /^(?:\/[\w.-]+){4,15}$/;
/** A parameter's name, or a variable as shells and templates write it. Nothing expands those. */
const STAND_IN = /^\/radgate\/|^arn:aws|^(?:\$[A-Za-z_]\w*|\$\{.+\}|\$\(.+\)|%\w+%|\$env:\w+)$/;
const STARTER_PASSWORD = 'change-me';

export interface SecretRules {
  /** `/radgate/NAME`. Without it, any deployment's prefix will do. */
  readonly secretPrefix?: string;
  /** Refuse clear secrets, as in the table and in a CDK app. */
  readonly referencesOnly?: boolean;
}

function isInFolder(parameter: string, folder: SecretFolder, prefix: string | undefined): boolean {
  if (parameter.length > MAX_PARAMETER_LENGTH || !PARAMETER_NAME.test(parameter)) return false;
  const wanted = prefix ?? `/radgate/${parameter.split('/')[2]}`;
  return parameter.startsWith(`${wanted}/${folder}/`);
}

function clearSecretFault(secret: string, isKey: boolean): string | undefined {
  if (Buffer.byteLength(secret) > MAX_SECRET_OCTETS) {
    return `is longer than ${MAX_SECRET_OCTETS} bytes, which is all that Parameter Store holds`;
  }
  if (isKey) return undefined;
  if (/\p{Cc}/u.test(secret.replaceAll('\t', ''))) {
    return `has a line break or another control character; write it on one line; ${BACKSLASH_ADVICE}`;
  }
  if (secret === '<encrypted>') return 'is what is shown in place of a secret; give the secret';
  if (/\{\{.*\}\}/.test(secret)) return 'cannot hold {{ and }}, which Parameter Store refuses';
  return undefined;
}

function doubtsAbout(secret: string, folder: SecretFolder, form: string): string[] {
  const mark = pasteMark(secret);
  const isShort = folder === 'clients' && Buffer.byteLength(secret) < MIN_SHARED_SECRET_OCTETS;
  return [
    secret !== secret.trim() && 'begins or ends with a space, which counts as part of the secret',
    mark && `${mark}, which count as part of the secret`,
    STAND_IN.test(secret) &&
      `is taken as the secret itself, and no variable is expanded; a parameter is named as ${form}`,
    secret === STARTER_PASSWORD && "is still the starter's; change the lines marked EDIT",
    isShort &&
      `is short enough to be guessed from one captured packet; use ${MIN_SHARED_SECRET_OCTETS} or more random characters`,
  ].filter((doubt) => typeof doubt === 'string');
}

export function checkSecret(
  path: Path,
  secret: { readonly value: string; readonly folder: SecretFolder; readonly isKey?: true },
  rules: SecretRules,
  problems: Problems,
): void {
  const { value, folder, isKey = false } = secret;
  const form = `ssm:${rules.secretPrefix ?? '/radgate/NAME'}/${folder}/…`;
  if (isReference(value)) {
    if (isInFolder(parameterOf(value), folder, rules.secretPrefix)) return;
    problems.error(path, `must name a parameter as ${form}, in letters, digits and . - _ /`);
    return;
  }
  const fault = rules.referencesOnly
    ? `is a secret in the clear; store it as a SecureString parameter and write ${form} here`
    : clearSecretFault(value, isKey);
  if (fault) problems.error(path, fault);
  else if (!isKey) for (const doubt of doubtsAbout(value, folder, form)) problems.warn(path, doubt);
}

export function checkSecretCount(tree: Tree, problems: Problems): void {
  const size = countDistinct(clearSecretsOf(tree));
  if (size < MAX_PARAMETERS) return;
  const limit = `Parameter Store's standard tier holds ${formatCount(MAX_PARAMETERS)} parameters in a region`;
  problems.error(
    [],
    `has ${formatCount(size)} different secrets, and ${limit}; let clients share secrets`,
  );
}
