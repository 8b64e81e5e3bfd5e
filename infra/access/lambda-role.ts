import { Effect, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { arnOf } from '../arn.ts';

const NETWORK_INTERFACE_ACTIONS = [
  'ec2:CreateNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:DeleteNetworkInterface',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
];

/** A role with no permissions. AWS's managed policies would let it write to every log group. */
export function createLambdaRole(scope: Construct, description: string): Role {
  const assumedBy = new ServicePrincipal('lambda.amazonaws.com');
  return new Role(scope, 'Role', { assumedBy, description });
}

/** Lets Lambda attach the function to a VPC, and keeps those permissions from its code. */
export function allowVpcAttachment(role: Role): void {
  const anyFunction = arnOf(role, 'lambda', 'function', '*');
  const access = { actions: NETWORK_INTERFACE_ACTIONS, resources: ['*'] };
  // Only calls made by a function's code carry this key.
  const conditions = { ArnLike: { 'lambda:SourceFunctionArn': anyFunction } };
  role.addToPolicy(new PolicyStatement(access));
  role.addToPolicy(new PolicyStatement({ ...access, effect: Effect.DENY, conditions }));
}
