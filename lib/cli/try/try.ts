import { findByName, type Configuration, type Service } from '../../config/configuration.ts';
import type { NamedText, Trial } from '../../invocation/trial.ts';
import type { DeploymentOptions } from '../arguments.ts';
import { openDeployment, type Deployment } from '../deployment.ts';
import { Exit, UsageError, type ExitStatus } from '../exit-status.ts';
import { callTrial, type TrialVerdict } from '../function-call.ts';
import { readInForce } from '../in-force.ts';
import { printJson, report, terminalSafe } from '../terminal-text.ts';
import { tryCertificate } from './certificate-login.ts';
import { formatOutcome } from './outcome-text.ts';
import { SecretInput } from './secret-input.ts';

type Login = Omit<Trial['trial'], 'password'>;

interface TryOptions extends DeploymentOptions {
  readonly client?: string;
  readonly attribute?: readonly string[];
  readonly method?: Login['method'];
  readonly certificate?: string;
  readonly json?: true;
}

const PROMPTS = {
  None: 'Password',
  Challenge: 'Password',
  Appended: 'Password followed by the one-time code',
  Only: 'One-time code',
} as const;

function readAttribute(text: string): NamedText {
  const equals = text.indexOf('=');
  const name = text.slice(0, Math.max(equals, 0)).trim();
  if (name === '') throw new UsageError('--attribute takes NAME=VALUE, as in NAS-Identifier=sw1.');
  // `NAME = VALUE`, as the log shows it.
  const value = text.slice(equals + 1);
  return { name, value: text[equals - 1] === ' ' ? value.trimStart() : value };
}

/** A script may yet choose another. */
function likelyService(configuration: Configuration, clientName?: string): Service | undefined {
  const { Clients, Services, DefaultAuthenticationService } = configuration;
  const client =
    clientName === undefined ? [...Clients.values()][0] : findByName(Clients, clientName);
  return findByName(Services, client?.AuthenticationService ?? DefaultAuthenticationService);
}

async function firstPrompt(deployment: Deployment, { user, client }: Login): Promise<string> {
  // Only a prompt depends on the table, so the right to read it is not needed.
  const inForce = process.stdin.isTTY
    ? await readInForce(deployment).catch(() => undefined)
    : undefined;
  const service = inForce && likelyService(inForce.configuration, client);
  return `${PROMPTS[service?.OneTimeCode ?? 'None']} for ${terminalSafe(user)}: `;
}

/** Yields the outcome for the password and, after a challenge, the one for the code. */
async function* tryPassword(deployment: Deployment, login: Login): AsyncGenerator<TrialVerdict> {
  const input = new SecretInput();
  try {
    const typed = await input.read(await firstPrompt(deployment, login), 'password');
    const password = typed?.toString('base64') ?? '';
    const first = await callTrial(deployment, { ...login, password });
    yield first;
    if (first.result !== 'challenge') return;
    const code = await input.read(`${PROMPTS.Only} for ${terminalSafe(login.user)}: `, 'code');
    if (code === undefined)
      return report('To answer it, give the code as the second line of input.');
    const answer = { password: code.toString('base64'), state: first.state };
    yield await callTrial(deployment, { ...login, ...answer });
  } finally {
    await input.close();
  }
}

export async function run(user: string | undefined, options: TryOptions): Promise<ExitStatus> {
  const { client, certificate } = options;
  if ((user === undefined) === (certificate === undefined)) {
    throw new UsageError('Give either a user name or --certificate FILE.');
  }
  const attributes = options.attribute?.map(readAttribute);
  // PAP is left unsaid, so that a deployment of an earlier release can answer.
  const method = options.method === 'pap' ? undefined : options.method;
  const deployment = await openDeployment(options);
  const outcomes =
    certificate === undefined
      ? tryPassword(deployment, { user: user ?? '', client, attributes, method })
      : [await tryCertificate(deployment, certificate, { client, attributes })];
  const seen: TrialVerdict[] = [];
  for await (const outcome of outcomes) {
    if (!options.json)
      process.stdout.write(`${seen.length > 0 ? '\n' : ''}${formatOutcome(outcome)}\n`);
    seen.push(outcome);
  }
  const last = seen.at(-1);
  // The State stands for the password, so it is not printed.
  const whole = { ...last, state: undefined, steps: seen.flatMap(({ steps }) => steps) };
  if (options.json) printJson(whole);
  return last?.result === 'accept' ? Exit.Fine : Exit.Fault;
}
