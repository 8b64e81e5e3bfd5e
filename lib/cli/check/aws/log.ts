// What CloudWatch makes of the log.
import { CloudWatchClient, GetMetricStatisticsCommand } from '@aws-sdk/client-cloudwatch';
import {
  CloudWatchLogsClient,
  DescribeQueryDefinitionsCommand,
  GetQueryResultsCommand,
  MalformedQueryException,
  StartQueryCommand,
  type QueryDefinition,
} from '@aws-sdk/client-cloudwatch-logs';
import { METRIC_NAMESPACE, type MetricName } from '../../../log/metrics.ts';
import { sendPatiently } from '../../../store/aws/deadline.ts';
import { failed, listed, passed, poll, type Subject, type Verdict } from '../line.ts';

const WINDOW_MINUTES = 10;
const WINDOW_MS = WINDOW_MINUTES * 60_000;
const UNFINISHED: readonly unknown[] = ['Scheduled', 'Running'];

/** One that each part writes every minute, logins or none. */
const HEARTBEATS: Record<string, MetricName> = {
  'the relay': 'Unanswered',
  'the probe function (it tests directories)': 'ServersDown',
  'the publish function': 'InvalidConfiguration',
};

async function silentParts({ options: { name }, deployment }: Subject): Promise<string[]> {
  const client = new CloudWatchClient(deployment.clientConfig);
  const silent: string[] = [];
  for (const [part, metric] of Object.entries(HEARTBEATS)) {
    const command = new GetMetricStatisticsCommand({
      Namespace: METRIC_NAMESPACE,
      MetricName: metric,
      Dimensions: [{ Name: 'Deployment', Value: name }],
      StartTime: new Date(Date.now() - WINDOW_MS),
      EndTime: new Date(),
      Period: 60,
      Statistics: ['SampleCount'],
    });
    const output = await sendPatiently(client, command);
    if (!output.Datapoints?.length) silent.push(part);
  }
  return silent;
}

export async function judgeMetrics(subject: Subject): Promise<Verdict> {
  const look = (): Promise<string[]> => silentParts(subject);
  const silent = await poll(subject.waitMs, look, (parts) => parts.length === 0);
  if (silent.length === 0) return passed();
  return failed(
    `in ${WINDOW_MINUTES} minutes none came from ${silent.join(' or ')}, so its alarms cannot start`,
    'Give a new deployment five minutes. Then look for `metrics` records in the log group: without them, check the route to CloudWatch Logs; with them, the EMF error metrics in AWS/Logs.',
  );
}

/** Why it did not run to its end, if it did not. */
async function faultOf(
  client: CloudWatchLogsClient,
  { name, queryString, logGroupNames }: QueryDefinition,
  waitMs: number,
): Promise<string | undefined> {
  const endTime = Math.floor(Date.now() / 1000);
  const startTime = endTime - WINDOW_MS / 1000;
  const start = new StartQueryCommand({ logGroupNames, queryString, startTime, endTime });
  try {
    const { queryId } = await sendPatiently(client, start);
    const read = new GetQueryResultsCommand({ queryId });
    const { status } = await poll(
      waitMs,
      () => sendPatiently(client, read),
      (results) => !UNFINISHED.includes(results.status),
    );
    return status === 'Complete' ? undefined : `${name} has the status ${status}`;
  } catch (error) {
    if (error instanceof MalformedQueryException) return `${name}: ${error.message}`;
    throw error;
  }
}

export async function judgeQueries(subject: Subject): Promise<Verdict> {
  const client = new CloudWatchLogsClient(subject.deployment.clientConfig);
  const queryDefinitionNamePrefix = `radgate/${subject.options.name}/`;
  const command = new DescribeQueryDefinitionsCommand({ queryDefinitionNamePrefix });
  const { queryDefinitions: queries = [] } = await sendPatiently(client, command);
  const fix = "Restore what was changed in the console; the stack's template has each query.";
  if (queries.length === 0) return failed(`none is saved under ${queryDefinitionNamePrefix}`, fix);
  const faults: string[] = [];
  // One at a time, since the account's other users share the quota of queries.
  for (const query of queries) {
    const fault = await faultOf(client, query, subject.waitMs);
    if (fault !== undefined) faults.push(fault);
  }
  return faults.length === 0 ? passed(`all ${queries.length}`) : failed(listed(faults), fix);
}
