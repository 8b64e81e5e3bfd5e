// Deploys Radgate from this checkout. Context, all optional: name, vpcId, allowFrom (ranges,
// separated by commas), vpcEndpoints (true or false), and config or initialConfig (a file).
import { App, Stack } from 'aws-cdk-lib';
import { type IVpc, Peer, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Radgate } from './radgate.ts';

const ZONES = 2;

const app = new App({ outdir: process.env.CDK_OUTDIR ?? 'cdk.out', autoSynth: false });

function context(key: string): string | undefined {
  const value = app.node.tryGetContext(key) as string | number | boolean | undefined;
  return value?.toString();
}

function booleanContext(key: string): boolean | undefined {
  const value = context(key);
  if (value === undefined) return undefined;
  if (value !== 'true' && value !== 'false') throw new Error(`Set ${key} to true or false.`);
  return value === 'true';
}

function chooseVpc(stack: Stack): IVpc {
  const vpcId = context('vpcId');
  if (vpcId === undefined) return new Vpc(stack, 'Vpc', { maxAzs: ZONES });
  return Vpc.fromLookup(stack, 'Vpc', { vpcId });
}

const name = context('name');
const stack = new Stack(app, name === undefined ? 'Radgate' : `Radgate-${name}`, {
  description: 'Radgate: RADIUS for LDAP and Active Directory',
  env: { account: process.env.CDK_DEFAULT_ACCOUNT, region: process.env.CDK_DEFAULT_REGION },
});

new Radgate(stack, 'Radius', {
  vpc: chooseVpc(stack),
  name,
  allowFrom: context('allowFrom')
    ?.split(',')
    .map((range) => Peer.ipv4(range.trim())),
  vpcEndpoints: booleanContext('vpcEndpoints'),
  config: context('config'),
  initialConfig: context('initialConfig'),
});

app.synth();
