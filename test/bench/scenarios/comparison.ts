import { LdapProxy } from '../../support/ldap-proxy.ts';
import { randomLogins } from '../../support/population.ts';
import { Traffic } from '../../support/traffic.ts';
import { type Bench, IN_FLIGHT, USERS } from '../bench.ts';
import { allAnswered, median, medianOf, percentile, short, whole, withRange } from '../figures.ts';
import { familyOf, total } from '../process-usage.ts';
import { inTurns, ratios, type Round, runRound } from '../rounds.ts';
import { type Server, type Setup, startFreeRadius, startRadgate } from '../servers.ts';

const LATENCY_MS = 10;

interface Scenario extends Setup {
  logins: number;
  loneLogins: number;
  rounds: number;
  runs: number;
  afterRound?: () => void;
}

function trafficTo({ port }: Server, logins: number) {
  return new Traffic(randomLogins(USERS, logins), { port });
}

/** One server's rounds, each with what is measured once after them. */
async function completed(server: Server, rounds: Round[], loneLogins: number) {
  const memory = total(familyOf(server.pid), 'residentMiB');
  const { waitsMs } = allAnswered(await trafficTo(server, loneLogins).sendLightly(1));
  await server.close();
  return rounds.map((round) => ({ ...round, memory, loneP50: percentile(waitsMs, 0.5) }));
}

async function runOnce(scenario: Scenario) {
  const { logins, loneLogins, afterRound } = scenario;
  const servers = await Promise.all([startFreeRadius(scenario), startRadgate(scenario)]);
  const sides = servers.map(
    (server) => () =>
      runRound(server.pid, () => trafficTo(server, logins).sendLightly(IN_FLIGHT)).finally(
        afterRound,
      ),
  );
  const rounds = await inTurns(scenario.rounds, ...sides);
  const theirs = await completed(servers[0], rounds[0], loneLogins);
  const ours = await completed(servers[1], rounds[1], loneLogins);
  return { theirs, ours, ratio: median(ratios(ours, theirs, 'rate')) };
}

async function compare({ report }: Bench, name: string, scenario: Scenario) {
  const runs: Awaited<ReturnType<typeof runOnce>>[] = [];
  while (runs.length < scenario.runs) runs.push(await runOnce(scenario));
  const [theirs, ours] = [runs.flatMap((run) => run.theirs), runs.flatMap((run) => run.ours)];
  const both = (key: keyof (typeof ours)[number], format = short) =>
    [theirs, ours].map((rounds) => format(medianOf(rounds, key))).join(' / ');
  report.add('Beside FreeRADIUS', {
    Scenario: name,
    'Ratio of the rates': withRange(runs.map((run) => run.ratio)),
    'Logins a second': both('rate'),
    'p99, ms': both('p99'),
    'p50 one at a time, ms': both('loneP50'),
    'CPU a login, µs': both('cpu', whole),
    'Memory, MiB': both('memory'),
  });
  report.add('CPU a login, by part', {
    Scenario: name,
    'Relay, µs': whole(medianOf(ours, 'relayCpu')),
    'Function, µs': whole(medianOf(ours, 'functionCpu')),
    'Stand-ins, µs': whole(medianOf(ours, 'standInCpu')),
    'Load generator, µs': both('clientCpu', whole),
  });
}

const nameOf = (binds: boolean) => (binds ? 'Binding' : 'Comparing');

export function onLoopback(bench: Bench, binds: boolean) {
  return compare(bench, nameOf(binds), { ...bench, binds, loneLogins: 500 });
}

export async function withLatency(bench: Bench) {
  const proxy = await LdapProxy.start(bench.slapd);
  proxy.delayMs = LATENCY_MS;
  for (const binds of [false, true]) {
    await compare(bench, `${nameOf(binds)}, ${LATENCY_MS} ms away`, {
      ...bench,
      binds,
      ldapPort: proxy.port,
      logins: Math.ceil(bench.logins / 4),
      loneLogins: 50,
      runs: 1,
      afterRound: () => proxy.requests.splice(0),
    });
  }
  await proxy.close();
}
