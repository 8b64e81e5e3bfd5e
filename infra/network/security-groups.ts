import { Annotations } from 'aws-cdk-lib';
import { type IConnectable, type IVpc, Peer, Port, SecurityGroup } from 'aws-cdk-lib/aws-ec2';
import { Construct } from 'constructs';
import type { RadgateProps, RadSecProps } from '../props.ts';
import { HEALTH_PORT, RADIUS_PORTS, RADSEC_PORT } from './ports.ts';

const NEEDLESS_EGRESS_RULE = '@aws-cdk/aws-ec2:ipv4IgnoreEgressRule';

function ownRange(vpc: IVpc): IConnectable {
  try {
    return Peer.ipv4(vpc.vpcCidrBlock);
  } catch (cause) {
    const message = 'Radgate: the range of the VPC is unknown. Import it with vpcCidrBlock';
    throw new Error(`${message}, or set allowFrom.`, { cause });
  }
}

function checkClients(clients: readonly IConnectable[] | undefined, prop: string): void {
  if (!clients?.length) {
    const other = prop === 'allowFrom' ? ", or leave it out to allow the VPC's" : '';
    throw new Error(
      `Radgate: with an empty ${prop} nothing gets in. List the clients' ranges${other}.`,
    );
  }
  if (clients.some((client) => 'cidrIpv6' in client)) {
    throw new Error(`Radgate: the load balancer is IPv4 only. Take IPv6 ranges out of ${prop}.`);
  }
}

/** Every security group on the path of a login, and the rules between them. */
export class SecurityGroups extends Construct {
  readonly loadBalancer: SecurityGroup;
  /** Of RadSec's own load balancer, if it has one. */
  readonly publicBalancer: SecurityGroup | undefined;
  readonly relay: SecurityGroup;
  /** Of authenticate and probe. */
  readonly directoryClients: SecurityGroup;
  readonly publish: SecurityGroup;

  constructor(scope: Construct, id: string, { vpc, allowFrom, radsec }: RadgateProps) {
    super(scope, id);
    const clients = allowFrom ?? [ownRange(vpc)];
    checkClients(clients, 'allowFrom');

    this.loadBalancer = this.createClosed('LoadBalancer', vpc, 'Radgate load balancer');
    this.relay = this.createAwsCaller('Relay', vpc, 'Radgate relay');
    this.publish = this.createAwsCaller('Publish', vpc, 'Radgate publish function');
    // Open outwards: the directories' hosts and ports change without a deployment.
    this.directoryClients = new SecurityGroup(this, 'DirectoryClients', {
      vpc,
      description: 'Radgate authenticate and probe functions',
    });
    // Opening a directory adds an outbound rule too, which CDK would warn is needless.
    Annotations.of(this.directoryClients).acknowledgeWarning(NEEDLESS_EGRESS_RULE);

    const { connections } = this.loadBalancer;
    for (const [purpose, port] of Object.entries(RADIUS_PORTS)) {
      for (const client of clients) connections.allowFrom(client, Port.udp(port), purpose);
      // Packets keep the client's address, yet match a rule that names the load balancer's group.
      connections.allowTo(this.relay, Port.udp(port), purpose);
    }
    connections.allowTo(this.relay, Port.tcp(HEALTH_PORT), 'Health checks');

    if (radsec?.internetFacing) {
      this.publicBalancer = this.createClosed('RadSec', vpc, 'Radgate RadSec load balancer');
      this.publicBalancer.connections.allowTo(this.relay, Port.tcp(HEALTH_PORT), 'Health checks');
    }
    if (radsec) this.openRadSec(radsec);
  }

  private openRadSec({ allowFrom }: RadSecProps): void {
    checkClients(allowFrom, 'radsec.allowFrom');
    const { connections } = this.publicBalancer ?? this.loadBalancer;
    for (const client of allowFrom) connections.allowFrom(client, Port.tcp(RADSEC_PORT), 'RadSec');
    connections.allowTo(this.relay, Port.tcp(RADSEC_PORT), 'RadSec');
  }

  private createClosed(id: string, vpc: IVpc, description: string): SecurityGroup {
    return new SecurityGroup(this, id, { vpc, description, allowAllOutbound: false });
  }

  private createAwsCaller(id: string, vpc: IVpc, description: string): SecurityGroup {
    const group = this.createClosed(id, vpc, description);
    group.addEgressRule(Peer.anyIpv4(), Port.HTTPS, 'AWS APIs');
    // Only Amazon's resolver is exempt from security groups, and a VPC may use a domain's instead.
    group.addEgressRule(Peer.anyIpv4(), Port.DNS_UDP, 'DNS');
    group.addEgressRule(Peer.anyIpv4(), Port.DNS_TCP, 'DNS');
    return group;
  }
}
