import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { Annotations, Stack, Token } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { escapeCharacter } from '../../lib/log/log.ts';
import { formatProblem } from '../../lib/config/problems.ts';
import { documentOf, type Tree } from '../../lib/config/tree.ts';
import { validateFile } from '../../lib/config/validate-file.ts';
import { validate, type Validation } from '../../lib/config/validate.ts';
import { errorMessage } from '../../lib/log/error-message.ts';
import { requireTokensInTextOnly, withoutTokenProblems } from './cdk-tokens.ts';
import type { RadgateConfig, RadgateProps } from '../props.ts';

// An update carries the old and the new text in one asynchronous invocation, of 256 KB at most.
const MAX_JSON_BYTES = 100_000;

// CloudFormation takes `{{resolve:` for a reference, and is not reliable beyond ASCII.
const UNSAFE_IN_TEMPLATE = /[^ -~]|(?<=\{)\{/g;

export interface GivenConfiguration {
  readonly mode: 'initial' | 'always';
  readonly json: string;
}

function readFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    const fix = 'Give a path that is absolute, or relative to where the app runs.';
    throw new Error(`Radgate: cannot read ${path}: ${errorMessage(cause)}. ${fix}`, { cause });
  }
}

function validateSource(source: RadgateConfig | string, secretPrefix: string): Validation {
  const folder = typeof source === 'string' ? dirname(source) : '.';
  const readSource = (filename: string): Buffer => readFileSync(resolve(folder, filename));
  const options = { secretPrefix, referencesOnly: true, readSource };
  if (typeof source === 'string') return validateFile(readFile(source), options);
  requireTokensInTextOnly(source);
  return withoutTokenProblems(validate(source, options));
}

function templateJson(scope: Construct, tree: Tree, prop: string): string {
  const document = documentOf(tree);
  const json = JSON.stringify(document).replace(UNSAFE_IN_TEMPLATE, escapeCharacter);
  // In the request it is a string within JSON, and so is quoted once more.
  const bytes = JSON.stringify(json).length;
  if (bytes > MAX_JSON_BYTES) {
    throw new Error(
      `Radgate: ${prop} takes ${bytes} bytes, and CloudFormation can carry ${MAX_JSON_BYTES}. ` +
        'Leave it out, and run "radgate apply" after the deployment.',
    );
  }
  return Token.isUnresolved(json) ? Stack.of(scope).toJsonString(document) : json;
}

/** Validates `config` or `initialConfig`, if either is given. */
export function readGivenConfiguration(
  scope: Construct,
  { config, initialConfig }: RadgateProps,
  secretPrefix: string,
): GivenConfiguration | undefined {
  if (config !== undefined && initialConfig !== undefined) {
    throw new Error(
      'Radgate: give config (CDK owns the configuration) or initialConfig (it only starts it), ' +
        'not both.',
    );
  }
  const source = config ?? initialConfig;
  if (source === undefined) return undefined;

  const prop = config === undefined ? 'initialConfig' : 'config';
  const file = typeof source === 'string' ? source : undefined;
  const { tree, errors, warnings } = validateSource(source, secretPrefix);
  if (errors.length > 0) {
    const lines = errors.map((error) => `  ${formatProblem(error, file)}`);
    throw new Error([`Radgate: ${prop} is invalid:`, ...lines].join('\n'));
  }
  for (const warning of warnings) {
    Annotations.of(scope).addWarningV2('radgate:config', formatProblem(warning, file));
  }
  const mode = prop === 'config' ? 'always' : 'initial';
  return { mode, json: templateJson(scope, tree, prop) };
}
