import {
  CloudWatchClient,
  DescribeAlarmHistoryCommand,
  DescribeAlarmsCommand,
  SetAlarmStateCommand,
  type AlarmHistoryItem,
  type MetricAlarm,
} from '@aws-sdk/client-cloudwatch';
import { sendPatiently } from '../../../store/aws/deadline.ts';
import type { AwsParts } from '../../../store/deployment-parameter.ts';
import { failed, listed, passed, poll, skipped, type Subject, type Verdict } from '../line.ts';

const TOPIC_FIX =
  "Allow cloudwatch.amazonaws.com sns:Publish in the topic's policy, and kms:Decrypt and kms:GenerateDataKey* in that of its key, which cannot be alias/aws/sns.";

async function describe(
  client: CloudWatchClient,
  names: readonly string[],
): Promise<MetricAlarm[]> {
  const command = new DescribeAlarmsCommand({ AlarmNames: [...names] });
  return (await sendPatiently(client, command)).MetricAlarms ?? [];
}

function faultOf(name: string, alarm: MetricAlarm | undefined): string[] {
  if (alarm === undefined) return [`${name} has been deleted`];
  if (alarm.StateValue === 'ALARM') return [`${name} is in alarm`];
  return alarm.ActionsEnabled === false ? [`${name} has its actions disabled`] : [];
}

export async function judgeAlarms({ deployment }: Subject, parts: AwsParts): Promise<Verdict> {
  const alarms = await describe(new CloudWatchClient(deployment.clientConfig), parts.alarms);
  const byName = new Map(alarms.map((alarm) => [alarm.AlarmName, alarm]));
  const faults = parts.alarms.flatMap((name) => faultOf(name, byName.get(name)));
  if (faults.length === 0) return passed(`all ${alarms.length}`);
  const fix = "An alarm's description says what to do, and it ends five minutes after its cause.";
  return failed(listed(faults), fix);
}

/** Newest first. */
async function actionsOf(client: CloudWatchClient, AlarmName: string): Promise<AlarmHistoryItem[]> {
  const command = new DescribeAlarmHistoryCommand({
    AlarmName,
    HistoryItemType: 'Action',
    ScanBy: 'TimestampDescending',
  });
  return (await sendPatiently(client, command)).AlarmHistoryItems ?? [];
}

/** Has the alarm tell its topics that it is OK, which is a real message that wakes nobody. */
async function notify(client: CloudWatchClient, AlarmName: string): Promise<void> {
  const StateReason = 'A test by radgate check. Nothing is wrong.';
  for (const StateValue of ['INSUFFICIENT_DATA', 'OK'] as const) {
    const command = new SetAlarmStateCommand({ AlarmName, StateValue, StateReason });
    await sendPatiently(client, command);
  }
}

export async function judgeTopic(subject: Subject, { testAlarm }: AwsParts): Promise<Verdict> {
  const client = new CloudWatchClient(subject.deployment.clientConfig);
  const [alarm] = await describe(client, [testAlarm]);
  const [obstacle] = faultOf(testAlarm, alarm);
  if (obstacle !== undefined) return skipped(obstacle);
  const topics = alarm?.OKActions?.filter((action) => action.includes(':sns:')) ?? [];
  if (topics.length === 0) return skipped('the construct has no alarmTopic, so nobody is told');

  const [last] = await actionsOf(client, testAlarm);
  const isNew = ({ Timestamp }: AlarmHistoryItem): boolean =>
    Number(Timestamp) > Number(last?.Timestamp ?? 0);
  const look = async (): Promise<string[]> =>
    (await actionsOf(client, testAlarm))
      .filter(isNew)
      .map(({ HistorySummary = '' }) => HistorySummary)
      .filter((summary) => topics.some((topic) => summary.includes(topic)));
  await notify(client, testAlarm);
  const outcomes = await poll(subject.waitMs, look, (seen) => seen.length >= topics.length);

  const faults = outcomes.filter((summary) => !summary.startsWith('Successfully'));
  if (faults.length > 0) return failed(listed(faults), TOPIC_FIX);
  if (outcomes.length >= topics.length) return passed(`${topics.join(', ')} got an OK`);
  return failed(`the history of ${testAlarm} shows no message`, 'Run this with a longer --wait.');
}
