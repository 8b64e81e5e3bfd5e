import { Duration } from 'aws-cdk-lib';
import { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { METRIC_NAMESPACE, type MetricName } from '../../lib/log/metrics.ts';

export const PERIOD = Duration.minutes(1);

/** One of the metrics that a deployment's parts embed in their log. */
export function deploymentMetric(name: string, metricName: MetricName, statistic: string): Metric {
  return new Metric({
    namespace: METRIC_NAMESPACE,
    metricName,
    dimensionsMap: { Deployment: name },
    statistic,
    period: PERIOD,
  });
}
