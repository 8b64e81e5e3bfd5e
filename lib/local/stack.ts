// A whole deployment on this machine: what `radgate dev` runs, and what fault tests take apart.
import { rmSync } from 'node:fs';
import { PAYLOAD_VERSION, type Batch } from '../invocation/payload.ts';
import { writeAtomically } from './state/atomic-file.ts';
import { logTo } from './child-output.ts';
import { LOCAL_PARTS } from './aws/local-account.ts';
import { RelayProcess, type RelayPorts } from './relay-process.ts';
import { startServices, type ServiceOptions, type Services } from './aws/services.ts';
import type { Endpoints } from './state/state-folder.ts';
import { Teardown } from './teardown.ts';
import { Trigger } from './lambda/trigger.ts';

const SCHEDULE_MS = 60_000;

export interface StackOptions extends ServiceOptions {
  readonly host: string;
  readonly port: number;
  readonly accountingPort: number;
  readonly radsecPort?: number;
  /** How often probe and publish run. Default: each minute. */
  readonly scheduleMs?: number;
  /** Runs before the relay starts, to put a configuration in force. */
  readonly configure?: (services: Services, teardown: Teardown) => Promise<void>;
}

export interface Stack extends Services {
  readonly endpoints: Endpoints;
  readonly relay: RelayProcess;
  close(): Promise<void>;
}

function relayOf(options: StackOptions, services: Services): RelayProcess {
  const environment = {
    AWS_ENDPOINT_URL_LAMBDA: services.lambda.url,
    RADGATE_FUNCTION: LOCAL_PARTS.authenticateFunction,
    RADGATE_RELAY_CONCURRENCY: String(options.instances),
    RADGATE_HOST: options.host,
    ...services.environment,
  };
  const { port, accountingPort, radsecPort } = options;
  const ports = { port, accountingPort, radsecPort, healthPort: 0 };
  return new RelayProcess(environment, services.sink, ports);
}

/** So that the first login does not wait for a cold start. */
function warmUp({ lambda }: Services): Promise<unknown> {
  const stamp = { revision: 0, reload: 0 };
  const batch: Batch = { version: PAYLOAD_VERSION, stamp, patient: false, packets: [] };
  return lambda.invoke(LOCAL_PARTS.authenticateFunction, batch);
}

function startEventSources(services: Services, scheduleMs: number, teardown: Teardown): void {
  const triggerOf = (name: string): Trigger =>
    teardown.add(new Trigger(() => services.lambda.invoke(name, {}), logTo(services.sink)));
  const publish = triggerOf('publish');
  const probe = triggerOf('probe');
  teardown.add(services.stream).subscribe(() => publish.fire());
  const schedule = setInterval(() => {
    publish.fire();
    probe.fire();
  }, scheduleMs);
  teardown.add({ close: () => clearInterval(schedule) });
}

function endpointsOf(services: Services, ports: RelayPorts): Endpoints {
  return {
    port: ports.port,
    accountingPort: ports.accountingPort,
    radsecPort: ports.radsecPort,
    dynamodb: services.dynamodb.url,
    ssm: services.ssm.url,
    lambda: services.lambda.url,
    configTable: LOCAL_PARTS.configTable,
    healthTable: LOCAL_PARTS.healthTable,
    tokenTable: LOCAL_PARTS.tokenTable,
  };
}

/** Resolves, with endpoints.json written, when logins can be answered. */
export async function startStack(options: StackOptions): Promise<Stack> {
  const teardown = new Teardown();
  try {
    const services = await startServices(options, teardown);
    await options.configure?.(services, teardown);

    // The relay reads the table before it listens.
    const relay = teardown.add(relayOf(options, services));
    const [ports] = await Promise.all([relay.start(), warmUp(services)]);
    startEventSources(services, options.scheduleMs ?? SCHEDULE_MS, teardown);

    const endpoints = endpointsOf(services, ports);
    writeAtomically(services.paths.endpoints, `${JSON.stringify(endpoints)}\n`);
    teardown.add({ close: () => rmSync(services.paths.endpoints, { force: true }) });
    return { ...services, endpoints, relay, close: () => teardown.close() };
  } catch (error) {
    // A start that fails half way leaves nothing running.
    await teardown.close();
    throw error;
  }
}
