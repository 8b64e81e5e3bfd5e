// Calls to a deployment's functions.
import { setTimeout as sleep } from 'node:timers/promises';
import { InvokeCommand, LambdaClient, TooManyRequestsException } from '@aws-sdk/client-lambda';
import type { InvokeCommandOutput } from '@aws-sdk/client-lambda';
import { PAYLOAD_VERSION, VOUCHING_VERSION } from '../invocation/payload.ts';
import type { Trial, TrialOutcome } from '../invocation/trial.ts';
import { errorMessage } from '../log/error-message.ts';
import { sendWithin } from '../store/aws/deadline.ts';
import type { Deployment } from './deployment.ts';

// The function's own timeout, and time for it to start.
const INVOKE_DEADLINE_MS = 50_000;
const THROTTLED_ATTEMPTS = 20;
const THROTTLED_PAUSE_MS = 500;
const RESULTS: readonly unknown[] = ['accept', 'reject', 'drop', 'challenge'];

async function invoke(
  deployment: Deployment,
  name: string,
  payload: object,
): Promise<InvokeCommandOutput> {
  // The SDK's retries could bind three times with one wrong password, and so lock the account.
  const lambda = new LambdaClient({ ...deployment.clientConfig, maxAttempts: 1 });
  const input = { FunctionName: name, Payload: JSON.stringify(payload) };
  for (let attempt = 1; ; attempt++) {
    try {
      return await sendWithin(INVOKE_DEADLINE_MS, lambda, new InvokeCommand(input));
    } catch (error) {
      // Only a throttled call has certainly not run.
      if (!(error instanceof TooManyRequestsException) || attempt === THROTTLED_ATTEMPTS) {
        const message = `Cannot invoke ${name}: ${errorMessage(error)}`;
        throw new Error(message, { cause: error });
      }
      await sleep(THROTTLED_PAUSE_MS);
    }
  }
}

function fieldsOf(output: InvokeCommandOutput): Record<string, unknown> {
  try {
    return { ...(JSON.parse(output.Payload?.transformToString() ?? '') as object) };
  } catch {
    return {};
  }
}

/** Runs the function at most once, and gives the fields of its answer. */
export async function callFunction(
  deployment: Deployment,
  payload: object,
  program: 'authenticate' | 'probe' | 'publish' = 'authenticate',
): Promise<Record<string, unknown>> {
  const name = deployment[`${program}Function`];
  if (name === undefined)
    throw new Error(
      `The deployment ${deployment.label} does not name its ${program} function. Deploy this release.`,
    );
  const output = await invoke(deployment, name, payload);
  const answer = fieldsOf(output);
  if (output.FunctionError === undefined) return answer;
  const cause = typeof answer.errorMessage === 'string' ? answer.errorMessage : 'no cause given';
  throw new Error(`The ${program} function failed (${cause}). radgate logs may say more.`);
}

export type TrialVerdict = Exclude<TrialOutcome, { result: 'refused' }>;

/** Has the function try one login. Throws if it cannot be tried, as with an unknown client. */
export async function callTrial(
  deployment: Deployment,
  trial: Trial['trial'],
): Promise<TrialVerdict> {
  // Older code would ignore these, and answer another question.
  const isNew = [trial.method, trial.byCertificate, trial.state].some((it) => it !== undefined);
  const version = isNew ? VOUCHING_VERSION : PAYLOAD_VERSION;
  const answer = await callFunction(deployment, { version, trial } satisfies Trial);
  if (answer.result === 'refused') throw new Error(String(answer.message));
  if (RESULTS.includes(answer.result)) return answer as unknown as TrialVerdict;
  throw new Error('The answer of the function cannot be read. Is this command as new as it is?');
}
