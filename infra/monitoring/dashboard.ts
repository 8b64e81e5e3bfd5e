import { Stack } from 'aws-cdk-lib';
import {
  AlarmStatusWidget,
  Dashboard,
  GraphWidget,
  MathExpression,
  Stats,
} from 'aws-cdk-lib/aws-cloudwatch';
import type { Alarm, IMetric } from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import { METRIC_NAMESPACE, type MetricName } from '../../lib/log/metrics.ts';
import type { Foundation } from '../foundation.ts';
import type { Parts } from '../parts.ts';
import { deploymentMetric, PERIOD } from './metrics.ts';

const FULL_WIDTH = 24;
const GRAPHS_A_ROW = 3;

function graph(title: string, left: IMetric[], right: IMetric[] = []): GraphWidget {
  const axis = { min: 0 };
  const width = FULL_WIDTH / GRAPHS_A_ROW;
  return new GraphWidget({ title, left, right, width, leftYAxis: axis, rightYAxis: axis });
}

/** A search, because servers come and go without a deployment. */
function eachServerUp(name: string): IMetric {
  const metricName: MetricName = 'ServerUp';
  const schema = `{${METRIC_NAMESPACE},Deployment,Server}`;
  return new MathExpression({
    expression: `SEARCH('${schema} MetricName="${metricName}" Deployment="${name}"', 'Minimum')`,
    label: '',
    period: PERIOD,
  });
}

function loginGraphs({ name, hasRadSec }: Foundation): GraphWidget[] {
  const sum = (metric: MetricName): IMetric => deploymentMetric(name, metric, Stats.SUM);
  const most = (metric: MetricName): IMetric => deploymentMetric(name, metric, Stats.MAXIMUM);
  const latency = (statistic: string): IMetric =>
    deploymentMetric(name, 'Latency', statistic).with({ label: statistic });
  return [
    graph('Logins', [sum('Accepts'), sum('Rejects'), sum('Challenges'), sum('Outages')]),
    graph('Latency', [latency('p50'), latency('p99')]),
    graph('Servers up', [eachServerUp(name)]),
    graph('Unanswered logins', [sum('Unanswered'), sum('BadSignatures')]),
    graph('Dropped packets', [sum('Drops'), sum('Shed'), sum('InvokeFailures')]),
    graph('Queue', [most('QueueDepth')]),
    graph('Accounting', [sum('AccountingRecords')]),
    graph('Wi-Fi and 802.1X', [sum('EapStarted'), sum('EapAbandoned')], [most('EapConversations')]),
    graph('One-time codes', [sum('WrongCodes'), sum('TokenLocks')]),
    graph(
      'Secrets and certificates',
      [most('SecretsUnreadable')],
      [deploymentMetric(name, 'CertificateDaysLeft', Stats.MINIMUM)],
    ),
    ...(hasRadSec ? [graph('RadSec', [most('RadSecConnections')], [sum('RadSecRefusals')])] : []),
  ];
}

function platformGraphs({ functions, relay: { service }, front }: Parts): GraphWidget[] {
  const period = PERIOD;
  const { authenticate } = functions;
  const errors = (['authenticate', 'probe', 'publish'] as const).map((label) =>
    functions[label].metricErrors({ period, label }),
  );
  return [
    graph(
      'Relay',
      [service.metricCpuUtilization({ period }), service.metricMemoryUtilization({ period })],
      [front.authenticationTargets.metrics.healthyHostCount({ period })],
    ),
    graph(
      'Authenticate function',
      [authenticate.metricInvocations({ period }), authenticate.metricThrottles({ period })],
      [authenticate.metric('ConcurrentExecutions', { period, statistic: Stats.MAXIMUM })],
    ),
    graph('Function errors', errors),
  ];
}

export function createDashboard(
  scope: Construct,
  parts: Parts,
  alarms: readonly Alarm[],
): Dashboard {
  const { foundation } = parts;
  return new Dashboard(scope, 'Dashboard', {
    // Dashboards of all regions share one set of names.
    dashboardName: `radgate-${foundation.name}-${Stack.of(scope).region}`,
    widgets: [
      [new AlarmStatusWidget({ title: 'Alarms', alarms: [...alarms], width: FULL_WIDTH })],
      [...loginGraphs(foundation), ...platformGraphs(parts)],
    ],
  });
}
