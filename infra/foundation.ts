import { Stack, Token } from 'aws-cdk-lib';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { Construct, IDependable } from 'constructs';
import { Endpoints } from './network/endpoints.ts';
import { createLogGroup } from './storage/log-group.ts';
import type { RadgateProps } from './props.ts';
import { SecurityGroups } from './network/security-groups.ts';
import { resolveSizes, type Sizes } from './programs/sizes.ts';
import { choosePlacement, type Placement } from './network/subnets.ts';
import { createTables, type Tables } from './storage/tables.ts';

/** What the relay and the functions stand on. */
export interface Foundation {
  readonly name: string;
  readonly secretPrefix: string;
  readonly sizes: Sizes;
  readonly hasRadSec: boolean;
  readonly placement: Placement;
  readonly securityGroups: SecurityGroups;
  readonly tables: Tables;
  readonly logGroup: ILogGroup;
  readonly key: IKey | undefined;
  /** The variables that every program gets. */
  readonly environment: Readonly<Record<string, string>>;
  /** What must exist before AWS can be called from the subnets. */
  readonly routesToAws: readonly IDependable[];
}

const DEFAULT_NAME = 'default';
const NAME = /^[A-Za-z0-9][\w-]{0,31}$/;

const namesByStack = new WeakMap<Stack, Set<string>>();

/** Checks the name, and that no other deployment in the stack has it. */
function claimName(scope: Construct, name = DEFAULT_NAME): string {
  if (Token.isUnresolved(name)) {
    throw new Error('Radgate: name must be known at synthesis. Give plain text, not a token.');
  }
  if (!NAME.test(name)) {
    throw new Error(
      `Radgate: ${JSON.stringify(name)} cannot be a name. Set name to at most 32 letters, ` +
        'digits, "-" and "_", starting with a letter or a digit.',
    );
  }
  const stack = Stack.of(scope);
  const taken = namesByStack.get(stack) ?? new Set();
  if (taken.has(name)) {
    throw new Error(`Radgate: two deployments are called "${name}". Give each a name of its own.`);
  }
  namesByStack.set(stack, taken.add(name));
  return name;
}

export function createFoundation(scope: Construct, props: RadgateProps): Foundation {
  const name = claimName(scope, props.name);
  const secretPrefix = `/radgate/${name}`;
  const sizes = resolveSizes(props);
  const placement = choosePlacement(props, sizes.minTasks);
  const tables = createTables(scope, props);
  const securityGroups = new SecurityGroups(scope, 'SecurityGroups', props);
  const endpoints = new Endpoints(scope, 'Endpoints', {
    placement,
    wanted: props.vpcEndpoints,
    callers: [securityGroups.relay, securityGroups.directoryClients, securityGroups.publish],
  });
  return {
    name,
    secretPrefix,
    sizes,
    hasRadSec: props.radsec !== undefined,
    placement,
    securityGroups,
    tables,
    logGroup: createLogGroup(scope, props),
    key: props.encryptionKey,
    environment: {
      RADGATE_NAME: name,
      RADGATE_CONFIG_TABLE: tables.config.tableName,
      RADGATE_HEALTH_TABLE: tables.health.tableName,
      RADGATE_SECRET_PREFIX: secretPrefix,
      RADGATE_CONCURRENCY: String(sizes.concurrency),
    },
    routesToAws: [
      endpoints,
      ...placement.subnets.map((subnet) => subnet.internetConnectivityEstablished),
    ],
  };
}
