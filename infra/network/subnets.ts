import { type ISubnet, type IVpc, SubnetType } from 'aws-cdk-lib/aws-ec2';
import type { RadgateProps, RadSecProps } from '../props.ts';

const MIN_ZONES = 2;

export interface Placement {
  readonly vpc: IVpc;
  /** One in each zone, as a load balancer and an interface endpoint demand. */
  readonly subnets: ISubnet[];
  /** Of RadSec's own load balancer, if it has one. */
  readonly publicSubnets: ISubnet[] | undefined;
}

function firstInEachZone(subnets: readonly ISubnet[]): ISubnet[] {
  const zones = subnets.map((subnet) => subnet.availabilityZone);
  return subnets.filter((subnet, index) => zones.indexOf(subnet.availabilityZone) === index);
}

function checkSubnets(subnets: readonly ISubnet[], props: RadgateProps, minTasks: number): void {
  const { vpc } = props;
  if (subnets.some((subnet) => vpc.publicSubnets.includes(subnet))) {
    throw new Error(
      'Radgate: a function in a public subnet gets no public address and cannot reach AWS. ' +
        'Set subnets to private ones, adding them to the VPC if it has none.',
    );
  }
  if (subnets.length < MIN_ZONES) {
    throw new Error(
      `Radgate: the subnets cover ${subnets.length} availability zone(s). ` +
        `Set subnets to private ones in at least ${MIN_ZONES}.`,
    );
  }
  if (props.crossZone === false && minTasks < subnets.length) {
    throw new Error(
      `Radgate: without crossZone each of the ${subnets.length} zones needs a relay task. ` +
        `Set minTasks to ${subnets.length}, or choose fewer subnets.`,
    );
  }
  const isIsolated = subnets.some((subnet) => vpc.isolatedSubnets.includes(subnet));
  if (isIsolated && props.vpcEndpoints === undefined) {
    throw new Error(
      'Radgate: isolated subnets have no route to AWS. Set vpcEndpoints to true to create ' +
        'endpoints, or to false if the subnets already reach ECR, S3, Logs, DynamoDB, SSM and Lambda.',
    );
  }
}

/** A load balancer sends nothing to a task in a zone where it has no subnet. */
function publicSubnetsBeside(own: readonly ISubnet[], vpc: IVpc, radsec: RadSecProps): ISubnet[] {
  const isNone = radsec.subnets === undefined && vpc.publicSubnets.length === 0;
  const selection = radsec.subnets ?? { subnetType: SubnetType.PUBLIC };
  const selected = isNone ? undefined : vpc.selectSubnets(selection);
  if (selected?.isPendingLookup) return selected.subnets;
  const inner = [...vpc.privateSubnets, ...vpc.isolatedSubnets];
  const offered = selected?.subnets.filter((subnet) => !inner.includes(subnet)) ?? [];
  return own.map(({ availabilityZone: zone }) => {
    const found = offered.find((subnet) => subnet.availabilityZone === zone);
    if (found) return found;
    throw new Error(
      `Radgate: radsec.internetFacing needs a public subnet in ${zone}, where the relay runs. ` +
        'Add one to the VPC, or name it in radsec.subnets.',
    );
  });
}

export function choosePlacement(props: RadgateProps, minTasks: number): Placement {
  const { vpc, radsec } = props;
  const selected = vpc.selectSubnets(props.subnets);
  const subnets = firstInEachZone(selected.subnets);
  // Until the CDK CLI has looked the VPC up, these are made-up subnets.
  if (!selected.isPendingLookup) checkSubnets(subnets, props, minTasks);
  if (radsec?.subnets && !radsec.internetFacing) {
    throw new Error('Radgate: radsec.subnets is for a public balancer. Set radsec.internetFacing.');
  }
  const publicSubnets = radsec?.internetFacing
    ? publicSubnetsBeside(subnets, vpc, radsec)
    : undefined;
  return { vpc, subnets, publicSubnets };
}
