import { CfnOutput, Stack } from 'aws-cdk-lib';
import type { Alarm, Dashboard } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Connections, type IConnectable } from 'aws-cdk-lib/aws-ec2';
import type { NetworkLoadBalancer } from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { Access } from './access/access.ts';
import { grant, holderFor } from './access/grant.ts';
import { createAlarms } from './monitoring/alarms.ts';
import { ConfigurationResource } from './configuration/configuration-resource.ts';
import { createDashboard } from './monitoring/dashboard.ts';
import { createDeploymentParameter } from './storage/deployment-parameter.ts';
import { createFoundation } from './foundation.ts';
import { Functions } from './programs/functions.ts';
import { readGivenConfiguration } from './configuration/given-configuration.ts';
import { LoadBalancer } from './network/load-balancer.ts';
import { grantParts, helpDeskPermissions, operatorPermissions } from './access/permissions.ts';
import type { RadgateProps } from './props.ts';
import { Relay } from './programs/relay.ts';
import { createSavedQueries } from './monitoring/saved-queries.ts';
import { Triggers } from './programs/triggers.ts';

export type { RadgateConfig, RadgateEndpoint, RadgateProps, RadSecProps } from './props.ts';

/** A RADIUS server that checks logins against LDAP or Active Directory. */
export class Radgate extends Construct implements IConnectable {
  /**
   * The functions that talk to the directories. Open a directory to them with
   * `directory.connections.allowFrom(radgate, Port.tcp(636))`.
   */
  readonly connections: Connections;

  /** What `radgate --name` calls this deployment. */
  readonly deploymentName: string;

  /** `/radgate/NAME`. Secrets are SSM parameters in `clients/`, `servers/` and `certificates/` below it. */
  readonly secretPrefix: string;

  /** Where clients send packets: UDP 1812 and 1813. */
  readonly loadBalancer: NetworkLoadBalancer;

  /** With `radsec`, where devices connect. It is `loadBalancer` unless it faces the internet. */
  readonly radsecLoadBalancer: NetworkLoadBalancer | undefined;

  /** The configuration: editable items, revisions and the status item. */
  readonly configTable: ITable;

  /** Users' tokens for one-time codes. */
  readonly tokenTable: ITable;

  /** The log of the relay and of all functions. */
  readonly logGroup: ILogGroup;

  /** Every alarm, for adding further actions. */
  readonly alarms: readonly Alarm[];

  /** The dashboard, for adding further widgets. */
  readonly dashboard: Dashboard;

  private readonly access: Access;
  private readonly relay: Relay;

  constructor(scope: Construct, id: string, props: RadgateProps) {
    super(scope, id);
    const foundation = createFoundation(this, props);
    const given = readGivenConfiguration(this, props, foundation.secretPrefix);

    const functions = new Functions(this, 'Functions', foundation);
    const { authenticate } = functions;
    const relay = new Relay(this, 'Relay', { foundation, authenticate, image: props.relayImage });
    const crossZone = props.crossZone ?? true;
    const front = new LoadBalancer(this, 'LoadBalancer', { foundation, relay, crossZone });
    const parts = { foundation, functions, relay, front };
    const triggers = new Triggers(this, 'Triggers', parts);
    const parameter = createDeploymentParameter(this, parts);

    const access = new Access(Stack.of(this), foundation, functions);
    grantParts(access, parts);

    const starters: Construct[] = [relay.service, triggers];
    if (given) {
      starters.push(new ConfigurationResource(this, 'Configuration', { ...parts, given, access }));
    }
    // Nothing runs before it can reach AWS, nor under a name whose parameter another stack holds.
    for (const { node } of starters) node.addDependency(parameter, ...foundation.routesToAws);

    this.alarms = createAlarms(this, parts, props.alarmTopic);
    createSavedQueries(this, foundation);

    this.connections = new Connections({
      securityGroups: [foundation.securityGroups.directoryClients],
    });
    this.deploymentName = foundation.name;
    this.secretPrefix = foundation.secretPrefix;
    this.loadBalancer = front.balancer;
    this.radsecLoadBalancer = front.radsecBalancer;
    this.configTable = foundation.tables.config;
    this.tokenTable = foundation.tables.tokens;
    this.logGroup = foundation.logGroup;
    this.dashboard = createDashboard(this, parts, this.alarms);
    this.access = access;
    this.relay = relay;
    this.addOutputs();
  }

  /**
   * Allows every `radgate` command, and editing the table's items. That includes reading and
   * replacing the secrets, and so deciding who logs in.
   */
  grantOperate(grantee: IGrantable): Grant {
    const holder = holderFor(grantee, `RadgateOperate${this.node.addr}`);
    const beyondTokens = grant(holder, operatorPermissions(this.access, this.relay));
    return beyondTokens.combine(this.grantManageTokens(grantee));
  }

  /**
   * Allows the `radgate token` commands and no change to the configuration, as for a help desk.
   * That includes reading and replacing anybody's second factor.
   */
  grantManageTokens(grantee: IGrantable): Grant {
    const holder = holderFor(grantee, `RadgateTokens${this.node.addr}`);
    return grant(holder, helpDeskPermissions(this.access));
  }

  private addOutputs(): void {
    const outputs = {
      Name: [this.deploymentName, 'For radgate --name'],
      Address: [this.loadBalancer.loadBalancerDnsName, 'The RADIUS server: UDP 1812 and 1813'],
      ConfigTableName: [this.configTable.tableName, 'The DynamoDB table to edit'],
      RadSecAddress: [this.radsecLoadBalancer?.loadBalancerDnsName, 'RadSec: TCP 2083'],
      TokenTableName: [this.tokenTable.tableName, 'The DynamoDB table of tokens'],
      SecretPrefix: [this.secretPrefix, 'Secrets go in clients/, servers/ and certificates/ here'],
      LogGroupName: [this.logGroup.logGroupName, 'The log of all parts'],
      DashboardName: [this.dashboard.dashboardName, 'The CloudWatch dashboard'],
    } as const;
    for (const [id, [value, description]] of Object.entries(outputs)) {
      if (value !== undefined) new CfnOutput(this, id, { value, description });
    }
  }
}
