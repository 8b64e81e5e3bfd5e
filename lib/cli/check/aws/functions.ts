// What Lambda must grant the functions.
import {
  GetAccountSettingsCommand,
  GetFunctionConcurrencyCommand,
  LambdaClient,
  ListEventSourceMappingsCommand,
} from '@aws-sdk/client-lambda';
import { sendPatiently } from '../../../store/aws/deadline.ts';
import type { AwsParts } from '../../../store/deployment-parameter.ts';
import { failed, passed, type Subject, type Verdict } from '../line.ts';

/** The probe and publish functions. */
const OTHER_INVOCATIONS = 2;

export async function judgeStream({ deployment }: Subject): Promise<Verdict> {
  const lambda = new LambdaClient(deployment.clientConfig);
  const command = new ListEventSourceMappingsCommand({ FunctionName: deployment.publishFunction });
  const output = await sendPatiently(lambda, command);
  const { State = 'missing', LastProcessingResult = 'none' } =
    output.EventSourceMappings?.[0] ?? {};
  if (State === 'Enabled' && !LastProcessingResult.startsWith('PROBLEM')) return passed();
  return failed(
    `its trigger is ${State}, and its last result is ${LastProcessingResult}`,
    "Enable the trigger and the table's stream, and run the saved query `errors`. Until then an edit in the console takes a minute.",
  );
}

export async function judgeConcurrency(
  subject: Subject,
  { concurrency }: AwsParts,
): Promise<Verdict> {
  const lambda = new LambdaClient(subject.deployment.clientConfig);
  const FunctionName = subject.deployment.authenticateFunction;
  const command = new GetFunctionConcurrencyCommand({ FunctionName });
  const { ReservedConcurrentExecutions: reserved } = await sendPatiently(lambda, command);
  if (reserved !== undefined) {
    const detail = `${reserved} are reserved, and ${concurrency} needed`;
    const fix = `Raise or remove the reserved concurrency of ${FunctionName}.`;
    return reserved >= concurrency ? passed(detail) : failed(detail, fix);
  }
  const { AccountLimit } = await sendPatiently(lambda, new GetAccountSettingsCommand());
  const free = AccountLimit?.UnreservedConcurrentExecutions ?? 0;
  const needed = concurrency + OTHER_INVOCATIONS;
  const detail = `the account's functions share ${free}, and Radgate may need ${needed}`;
  const fix = 'Raise "Concurrent executions" in Service Quotas, or lower the prop concurrency.';
  return free >= needed ? passed(detail) : failed(detail, fix);
}
