import { randomLogins } from '../../support/population.ts';
import { Traffic } from '../../support/traffic.ts';
import { type Bench, IN_FLIGHT, USERS } from '../bench.ts';
import { allAnswered, whole } from '../figures.ts';
import { familyOf, largestMiB } from '../process-usage.ts';
import { startRadgate } from '../servers.ts';

const SOAK_SECONDS = 600;
const SAMPLES = 10;

/** Logins at full speed, with the memory at the end of each tenth of the time. */
export async function soak(bench: Bench) {
  const { seconds = SOAK_SECONDS } = bench;
  const server = await startRadgate(bench);
  const memory = { relay: [] as number[], function: [] as number[] };
  const startedAt = performance.now();
  const elapsed = () => (performance.now() - startedAt) / 1000;
  let logins = 0;
  for (let sample = 1; sample <= SAMPLES; sample++) {
    while (elapsed() < (seconds * sample) / SAMPLES) {
      const traffic = new Traffic(randomLogins(USERS, bench.logins), server);
      logins += allAnswered(await traffic.keepInFlight(IN_FLIGHT)).answered;
    }
    const usages = familyOf(server.pid);
    for (const part of ['relay', 'function'] as const) memory[part].push(largestMiB(usages, part));
  }
  await server.close();
  const range = (samples: number[]) =>
    `${whole(Math.min(...samples))} to ${whole(Math.max(...samples))}`;
  bench.report.add('Under load', {
    Scenario: '`soak`',
    Result: `Logins: ${whole(logins)}. Relay, MiB: ${range(memory.relay)}. Function, MiB: ${range(memory.function)}.`,
  });
}
