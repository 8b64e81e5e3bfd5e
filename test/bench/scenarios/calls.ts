// What a deployment asks of AWS, counted at the stand-ins.
import { setTimeout as sleep } from 'node:timers/promises';
import { storeOf } from '../../../lib/local/aws/services.ts';
import type { Call } from '../../../lib/local/aws/stand-in.ts';
import { startStack } from '../../../lib/local/stack.ts';
import { validTree } from '../../support/configuration.ts';
import { PacketCode, type Pair, Type } from '../../support/nas-packets.ts';
import { Nas } from '../../support/nas.ts';
import { randomLogins } from '../../support/population.ts';
import { Scratch } from '../../support/scratch.ts';
import { Traffic } from '../../support/traffic.ts';
import { type Bench, IN_FLIGHT, USERS } from '../bench.ts';
import { allAnswered, whole } from '../figures.ts';
import { Laptops, serverCertificate } from '../laptops.ts';
import { Phones, WITH_CODES, withCodes } from '../phones.ts';
import type { Report } from '../report.ts';
import { radgateConfiguration } from '../servers.ts';

const FURTHER_SECRETS = 97;
const LONE_LOGINS = 100;
const IDLE_SECONDS = 60;
/** For the relay's next poll, and then its paced reads. */
const SETTLING_MS = 3000;
const ACCOUNTING_START: Pair[] = [
  [Type.UserName, 'user0'],
  [Type.AcctStatusType, 1],
  [Type.AcctSessionId, '00000001'],
];

/** Parameter Store makes one for each SecureString that it encrypts or decrypts. */
function kmsRequests(
  operation: string,
  input: { Type?: string; WithDecryption?: boolean; Names?: string[] },
) {
  if (operation === 'PutParameter') return input.Type === 'SecureString' ? 1 : 0;
  return input.WithDecryption ? (input.Names?.length ?? 1) : 0;
}

class Counter {
  private counts = new Map<string, Map<string, number>>();

  constructor(private readonly report: Report) {}

  readonly hook = ({ service, operation, body }: Call) => {
    const input = service === 'lambda' ? {} : JSON.parse(body.toString());
    const table = input.TableName ?? Object.keys(input.RequestItems ?? {})[0];
    if (service === 'dynamodb') this.add(service, `${table.split('-').at(-1)} ${operation}`);
    else this.add(service, service === 'ssm' ? operation : '');
    if (service === 'ssm') this.add('kms', '', kmsRequests(operation, input));
    return undefined;
  };

  readonly output = (lines: Buffer | string) => this.add('log', '', Buffer.byteLength(lines));

  async row<Result>(label: string, act: () => Promise<Result>) {
    this.counts = new Map();
    const result = await act();
    this.report.add('Calls to AWS', {
      For: label,
      Invoke: this.cell('lambda'),
      DynamoDB: this.cell('dynamodb'),
      SSM: this.cell('ssm'),
      KMS: this.cell('kms'),
      'Log, bytes': this.cell('log'),
    });
    return result;
  }

  private add(service: string, kind: string, count = 1) {
    const kinds = this.counts.get(service) ?? new Map<string, number>();
    this.counts.set(service, kinds.set(kind, (kinds.get(kind) ?? 0) + count));
  }

  private cell(service: string) {
    const kinds = [...(this.counts.get(service) ?? [])].sort(([a], [b]) => a.localeCompare(b));
    return kinds.map(([kind, count]) => `${whole(count)} ${kind}`.trim()).join(', ') || '0';
  }
}

/** With the loopback's secret, BindPassword and the certificate's key, it has 100 secrets. */
function configurationOf(setup: Parameters<typeof radgateConfiguration>[0]) {
  const base = withCodes(radgateConfiguration(setup));
  const further = Array.from({ length: FURTHER_SECRETS }, (_, number) => [
    `switch${number}`,
    { IPAddress: `192.0.2.${number}`, SharedSecret: `the-secret-of-switch-${number}` },
  ]);
  return { ...base, Clients: { ...base.Clients, ...Object.fromEntries(further) } };
}

async function oneByOne(act: () => Promise<unknown>) {
  for (let done = 0; done < LONE_LOGINS; done++) await act();
}

export async function calls(bench: Bench) {
  const { seconds = IDLE_SECONDS, instances = 4, logins } = bench;
  const scratch = new Scratch('calls');
  const state = scratch.path('state');
  const eap = serverCertificate(scratch.folder);
  const counter = new Counter(bench.report);
  const { hook, output } = counter;
  const ports = { host: '127.0.0.1', port: 0, accountingPort: 0 };
  const stack = await startStack({ state, instances, ...ports, hook, output });
  const { port, accountingPort } = stack.endpoints;
  const send = async (traffic: Traffic, window = 1) =>
    allAnswered(await traffic.keepInFlight(window));
  const pap = (count: number) => new Traffic(randomLogins(USERS, count), { port });

  await counter.row('Applying 100 secrets', async () => {
    await storeOf(stack).apply(validTree(configurationOf({ ...bench, eap })));
    await sleep(SETTLING_MS);
  });
  await counter.row("A new copy's first login", () => send(pap(1)));
  await counter.row(`${LONE_LOGINS} logins, one at a time`, () => send(pap(LONE_LOGINS)));
  const laptops = new Laptops(port, eap);
  await counter.row('The same by Wi-Fi', () => oneByOne(() => laptops.joinOne()));
  const phones = await Phones.enroll(state, LONE_LOGINS);
  const coded = new Traffic(await phones.logins(LONE_LOGINS), { port, source: WITH_CODES });
  await counter.row('The same with codes', () => send(coded));
  const nas = new Nas({ port: accountingPort });
  await counter.row(`${LONE_LOGINS} accounting requests`, () =>
    oneByOne(() => nas.ask({ code: PacketCode.Accounting, attributes: ACCOUNTING_START })),
  );
  await counter.row(`${whole(logins)} logins at full speed`, () => send(pap(logins), IN_FLIGHT));
  await counter.row(`${seconds} idle seconds`, () => sleep(1000 * seconds));
  await stack.close();
  await scratch.close();
}
