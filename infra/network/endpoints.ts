import {
  GatewayVpcEndpoint,
  GatewayVpcEndpointAwsService,
  InterfaceVpcEndpoint,
  InterfaceVpcEndpointAwsService,
  Port,
  SecurityGroup,
} from 'aws-cdk-lib/aws-ec2';
import { Construct } from 'constructs';
import type { RadgateEndpoint, RadgateProps } from '../props.ts';
import type { Placement } from './subnets.ts';

// Fargate pulls the image through ECR, whose layers are in S3, and sends the log itself.
const SERVICES = {
  s3: GatewayVpcEndpointAwsService.S3,
  dynamodb: GatewayVpcEndpointAwsService.DYNAMODB,
  'ecr.api': InterfaceVpcEndpointAwsService.ECR,
  'ecr.dkr': InterfaceVpcEndpointAwsService.ECR_DOCKER,
  logs: InterfaceVpcEndpointAwsService.CLOUDWATCH_LOGS,
  ssm: InterfaceVpcEndpointAwsService.SSM,
  lambda: InterfaceVpcEndpointAwsService.LAMBDA,
} satisfies Record<RadgateEndpoint, unknown>;

export interface EndpointsProps {
  readonly placement: Placement;
  readonly wanted: RadgateProps['vpcEndpoints'];
  /** The security groups of the parts that call AWS. */
  readonly callers: readonly SecurityGroup[];
}

function namesOf(wanted: EndpointsProps['wanted']): ReadonlySet<string> {
  const known = Object.keys(SERVICES);
  if (wanted === true) return new Set(known);
  const names: readonly string[] = wanted || [];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new Error(`Radgate: vpcEndpoints has "${unknown}". Choose from ${known.join(', ')}.`);
  }
  return new Set(names);
}

/** VPC endpoints, for subnets with no NAT. */
export class Endpoints extends Construct {
  private group: SecurityGroup | undefined;

  constructor(scope: Construct, id: string, props: EndpointsProps) {
    super(scope, id);
    const { vpc, subnets } = props.placement;
    const names = namesOf(props.wanted);

    for (const [name, service] of Object.entries(SERVICES)) {
      if (!names.has(name)) continue;
      if (service instanceof GatewayVpcEndpointAwsService) {
        new GatewayVpcEndpoint(this, name, { vpc, service, subnets: [{ subnets }] });
        continue;
      }
      this.group ??= this.createGroup(props);
      // Left open to the VPC's range: private DNS sends all of the VPC's calls here.
      new InterfaceVpcEndpoint(this, name, {
        vpc,
        service,
        subnets: { subnets },
        securityGroups: [this.group],
      });
    }
  }

  private createGroup({ placement, callers }: EndpointsProps): SecurityGroup {
    const group = new SecurityGroup(this, 'Group', {
      vpc: placement.vpc,
      description: 'Radgate VPC endpoints',
      allowAllOutbound: false,
    });
    // The subnets may lie in a secondary range of the VPC.
    for (const caller of callers) group.addIngressRule(caller, Port.HTTPS, 'Radgate');
    return group;
  }
}
