import { Alarm, ComparisonOperator, Stats, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import type { AlarmProps } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import type { Parts } from '../parts.ts';
import type { FunctionName } from '../programs/functions.ts';
import { admitAlarms } from './alarm-topic.ts';
import { deploymentMetric, PERIOD } from './metrics.ts';

export const ALARM_IDS = [
  'unanswered',
  'bad-signatures',
  'secrets-unreadable',
  'certificate-expiry',
  'server-down',
  'outage',
  'invalid-edit',
  'shedding',
  'invoke-failures',
  'no-metrics',
  'no-relay',
  'authenticate-errors',
  'probe-errors',
  'publish-errors',
] as const;

type AlarmId = (typeof ALARM_IDS)[number];

/** `radgate check` has it say OK to the topic. It is in that state without any data. */
export const TEST_ALARM: AlarmId = 'shedding';

const EXPIRY_WARNING_DAYS = 30;

export function alarmName(name: string, id: string): string {
  return `radgate-${name}-${id}`;
}

type Rule = Pick<AlarmProps, 'metric' | 'alarmDescription'> & Partial<AlarmProps>;

/** A count of events: one is enough, and the alarm ends after five quiet minutes. */
const ANY_EVENT = {
  threshold: 1,
  evaluationPeriods: 5,
  datapointsToAlarm: 1,
  treatMissingData: TreatMissingData.NOT_BREACHING,
};

/** A state that is reported each minute: a late report changes nothing. */
const STATE = { evaluationPeriods: 1, treatMissingData: TreatMissingData.IGNORE };

/** A count that a retry usually makes up for: it must recur. */
const RECURRING = { datapointsToAlarm: 3 };

/** A sign of life that must keep coming: no report is the worst report. */
function absentFor(minutes: number): Partial<AlarmProps> {
  return {
    comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
    evaluationPeriods: minutes,
    datapointsToAlarm: minutes,
    treatMissingData: TreatMissingData.BREACHING,
  };
}

function rulesOf({ foundation, functions, front }: Parts): Record<AlarmId, Rule> {
  const { name } = foundation;
  const relayTargets = front.authenticationTargets;
  const status = `Run "radgate status --name ${name}".`;
  const check = `Run "radgate check --name ${name}".`;
  const errorsOf = (program: FunctionName): Rule => ({
    metric: functions[program].metricErrors({ period: PERIOD }),
    alarmDescription: `The ${program} function fails. Run the saved query radgate/${name}/errors.`,
  });
  return {
    unanswered: {
      metric: deploymentMetric(name, 'Unanswered', Stats.SUM),
      alarmDescription: `A known client's login got no answer. Run the saved query radgate/${name}/drops.`,
    },
    // Apart from the others, since anybody who can forge a client's address can raise it.
    'bad-signatures': {
      ...RECURRING,
      metric: deploymentMetric(name, 'BadSignatures', Stats.SUM),
      alarmDescription: `Logins from a client's address are wrongly signed, and get no answer. ${status}`,
    },
    // The relays' zeros and the probe's count need not fall into the same minute.
    'secrets-unreadable': {
      datapointsToAlarm: 2,
      metric: deploymentMetric(name, 'SecretsUnreadable', Stats.MAXIMUM),
      alarmDescription: `A secret is missing or may not be read. ${check}`,
    },
    'certificate-expiry': {
      metric: deploymentMetric(name, 'CertificateDaysLeft', Stats.MINIMUM),
      comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
      threshold: EXPIRY_WARNING_DAYS,
      alarmDescription: `A certificate in use expires within ${EXPIRY_WARNING_DAYS} days. ${status}`,
    },
    'server-down': {
      ...STATE,
      metric: deploymentMetric(name, 'ServersDown', Stats.MAXIMUM),
      alarmDescription: `A directory server is down. ${status}`,
    },
    outage: {
      metric: deploymentMetric(name, 'Outages', Stats.SUM),
      alarmDescription: `A service has no server, and its OutagePolicy decides logins. ${status}`,
    },
    'invalid-edit': {
      ...STATE,
      metric: deploymentMetric(name, 'InvalidConfiguration', Stats.MAXIMUM),
      alarmDescription: `An edit was refused, and the revision before it still serves. ${status}`,
    },
    shedding: {
      metric: deploymentMetric(name, 'Shed', Stats.SUM),
      alarmDescription:
        "The relay's queue overflowed. Look for a slow directory, or raise concurrency.",
    },
    'invoke-failures': {
      ...RECURRING,
      metric: deploymentMetric(name, 'InvokeFailures', Stats.SUM),
      alarmDescription:
        "The relay's calls to the authenticate function fail. Check Lambda's concurrency quota " +
        "and the subnets' route to Lambda.",
    },
    'no-metrics': {
      ...absentFor(10),
      metric: deploymentMetric(name, 'Unanswered', Stats.SAMPLE_COUNT),
      alarmDescription: `The relay's metrics do not arrive, so other alarms cannot start. ${check}`,
    },
    // With no task registered, the load balancer reports nothing.
    'no-relay': {
      ...absentFor(2),
      metric: relayTargets.metrics.healthyHostCount({ period: PERIOD, statistic: Stats.MAXIMUM }),
      alarmDescription: "No relay task is healthy. Read the ECS service's events.",
    },
    'authenticate-errors': errorsOf('authenticate'),
    'probe-errors': { ...RECURRING, ...errorsOf('probe') },
    'publish-errors': { ...RECURRING, ...errorsOf('publish') },
  };
}

export function createAlarms(parent: Construct, parts: Parts, topic: ITopic | undefined): Alarm[] {
  const { name } = parts.foundation;
  const scope = new Construct(parent, 'Alarms');
  // Or those that wait for a sign of life would start in the first deployment.
  scope.node.addDependency(parts.relay.service);
  if (topic) admitAlarms(scope, topic, alarmName(name, '*'));
  const rules = rulesOf(parts);
  return ALARM_IDS.map((id) => {
    const alarm = new Alarm(scope, id, {
      ...ANY_EVENT,
      ...rules[id],
      alarmName: alarmName(name, id),
    });
    if (topic) {
      alarm.addAlarmAction(new SnsAction(topic));
      alarm.addOkAction(new SnsAction(topic));
    }
    return alarm;
  });
}
