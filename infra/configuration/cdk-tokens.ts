// A typed configuration may hold CDK tokens: values that are known only at deployment.
import { Token } from 'aws-cdk-lib';
import { formatPath, type Path, type Problem } from '../../lib/config/problems.ts';
import { clearSecretsOf } from '../../lib/config/tree-secrets.ts';
import { objectsOf, type Tree } from '../../lib/config/tree.ts';
import type { Validation } from '../../lib/config/validate.ts';

/** Any other token would lose its meaning when the configuration is brought to one spelling. */
export function requireTokensInTextOnly(written: unknown, path: Path = []): void {
  if (typeof written === 'string') return;
  const entries = typeof written === 'object' && written !== null ? Object.entries(written) : [];
  if (Token.isUnresolved(written) || entries.some(([name]) => Token.isUnresolved(name))) {
    throw new Error(
      `Radgate: ${formatPath(path)} has a token as a name, a number, a list or an object. ` +
        'Only text values can be tokens: write this one out.',
    );
  }
  for (const [name, value] of entries) requireTokensInTextOnly(value, [...path, name]);
}

function pathsWithTokens(tree: Tree): string[] {
  // A token in a secret's place would put the secret itself in the table.
  const clearSecrets = clearSecretsOf(tree).map(({ path }) => formatPath(path));
  return objectsOf(tree)
    .flatMap(({ collection, name, properties }) =>
      Object.entries(properties)
        .filter(([, value]) => Token.isUnresolved(JSON.stringify(value)))
        .map(([property]) => formatPath([collection, name, property])),
    )
    .filter((path) => !clearSecrets.includes(path));
}

/** Leaves values with tokens to the publish function, which validates them at deployment. */
export function withoutTokenProblems({ tree, errors, warnings }: Validation): Validation {
  const deferred = pathsWithTokens(tree);
  const isCertain = ({ path }: Problem): boolean =>
    !deferred.some((property) => `${path}/`.startsWith(`${property}/`));
  return { tree, errors: errors.filter(isCertain), warnings: warnings.filter(isCertain) };
}
