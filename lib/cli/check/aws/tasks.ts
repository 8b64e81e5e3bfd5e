// The relay's tasks, as ECS and the load balancer see them.
import { DescribeServicesCommand, ECSClient, ListServicesCommand } from '@aws-sdk/client-ecs';
import type { LoadBalancer, Service } from '@aws-sdk/client-ecs';
import {
  DescribeTargetHealthCommand,
  ElasticLoadBalancingV2Client,
} from '@aws-sdk/client-elastic-load-balancing-v2';
import { sendPatiently } from '../../../store/aws/deadline.ts';
import type { Deployment } from '../../deployment.ts';
import { count } from '../../terminal-text.ts';
import { failed, listed, passed, skipped, type Subject, type Verdict } from '../line.ts';

export async function findService({ aws, clientConfig }: Deployment): Promise<Service | undefined> {
  const cluster = aws?.cluster;
  if (cluster === undefined) return undefined;
  const ecs = new ECSClient(clientConfig);
  const { serviceArns: services } = await sendPatiently(ecs, new ListServicesCommand({ cluster }));
  if (!services?.length) return undefined;
  const described = await sendPatiently(ecs, new DescribeServicesCommand({ cluster, services }));
  return described.services?.[0];
}

/** One where that is not known: another line says why. */
export async function runningTasks(subject: Subject): Promise<number> {
  const service = await subject.service().catch(() => undefined);
  return service?.runningCount || 1;
}

export async function judgeTasks(subject: Subject): Promise<Verdict> {
  const service = await subject.service();
  if (service === undefined) return failed('the cluster has no service', 'Deploy the stack again.');
  const { runningCount = 0, desiredCount = 0, events } = service;
  const detail = `${runningCount} of ${desiredCount}`;
  if (runningCount > 0 && runningCount >= desiredCount) return passed(detail);
  return failed(
    `${detail}. The last event: ${events?.[0]?.message ?? 'none'}`,
    "Read why the service's tasks stopped. They need routes to ECR, S3, CloudWatch Logs, DynamoDB and SSM.",
  );
}

async function faultsOf(
  client: ElasticLoadBalancingV2Client,
  { targetGroupArn, containerPort }: LoadBalancer,
): Promise<string[]> {
  const command = new DescribeTargetHealthCommand({ TargetGroupArn: targetGroupArn });
  const output = await sendPatiently(client, command);
  const targets = (output.TargetHealthDescriptions ?? []).map(({ Target, TargetHealth }) => ({
    address: Target?.Id,
    state: TargetHealth?.State ?? 'unknown',
    why: TargetHealth?.Description ?? TargetHealth?.Reason,
  }));
  // Tasks that are coming or going are no fault.
  const faults = targets
    .filter(({ state }) => !/^(healthy|initial)$|draining$/.test(state))
    .map(({ address, state, why }) => `${address}:${containerPort} is ${state} (${why})`);
  const isServed = targets.some(({ state }) => state === 'healthy');
  return isServed ? faults : [`port ${containerPort} has no healthy target`, ...faults];
}

export async function judgeTargets(subject: Subject): Promise<Verdict> {
  const groups = (await subject.service())?.loadBalancers ?? [];
  if (groups.length === 0) return skipped('the relay has no service');
  const client = new ElasticLoadBalancingV2Client(subject.deployment.clientConfig);
  const faults = (await Promise.all(groups.map((group) => faultsOf(client, group)))).flat();
  if (faults.length === 0) return passed(`on ${count(groups.length, 'port')}`);
  return failed(
    listed(faults),
    'A task is unhealthy while it cannot read the table or is denied its secrets: see `radgate logs`. Network ACLs must pass TCP 8080.',
  );
}
