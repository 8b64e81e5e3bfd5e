// The lines for which the relay and the functions themselves are asked.
import { CHECK_EVENT, type ProbeCheck } from '../../invocation/check.ts';
import { VOUCHING_VERSION, type Stamp } from '../../invocation/payload.ts';
import { TokenDesk } from '../../store/tokens/token-desk.ts';
import { callFunction } from '../function-call.ts';
import { parseRecord, type Fields } from '../logs/log-text.ts';
import { readLog } from '../logs/logs.ts';
import { readStatusReport } from '../status/status-report.ts';
import { count } from '../terminal-text.ts';
import { runningTasks } from './aws/tasks.ts';
import { EARLIER_RELEASE, failed, listed, NOT_CONFIGURED, passed, poll } from './line.ts';
import { shared, skipped, type Line, type Subject, type Verdict } from './line.ts';

/** This host's clock may be ahead of the log's. */
const CLOCK_SKEW_MS = 5 * 60_000;

const SECRETS_FIX =
  "Create a parameter that is missing. For one that is denied, apply the secret again in the clear: that stores it under the deployment's prefix and key.";

type FunctionAnswer = Partial<ProbeCheck> & { readonly lacksTokenKey?: boolean };

/** A reload is the one change that leaves the configuration as it is. */
class Reload {
  private readonly sinceMs = Date.now() - CLOCK_SKEW_MS;
  private readonly stamp = shared(() => this.subject.deployment.store.reload());
  private hasArrived = false;

  constructor(private readonly subject: Subject) {}

  async judgeArrival(): Promise<Verdict> {
    const stamp = await this.stamp();
    const [found, tasks] = await this.awaitEachTask((record) => tellsOf(record, stamp));
    const detail = `${found.length} of ${count(tasks, 'task')} logged a reload`;
    this.hasArrived = found.length > 0;
    if (found.length >= tasks) return passed(detail);
    const fix = "Check the relay's routes to DynamoDB and CloudWatch Logs, and `radgate logs`.";
    return failed(detail, fix);
  }

  /** After a reload each task reads its secrets again, and logs how many it could not. */
  async judgeSecrets(): Promise<Verdict> {
    if (!this.hasArrived) return skipped('the relay did not log the reload');
    const [found, tasks] = await this.awaitEachTask((it) => typeof it.unreadable === 'number');
    const fault = found.find(({ unreadable }) => unreadable !== 0);
    if (fault) return failed(String(fault.message), SECRETS_FIX);
    if (found.length >= tasks) return passed();
    const fix = "Check the relay's route to SSM. Thousands of secrets need a longer --wait.";
    return failed(`${found.length} of ${count(tasks, 'task')} finished reading them`, fix);
  }

  private async awaitEachTask(isWanted: (record: Fields) => boolean): Promise<[Fields[], number]> {
    const tasks = await runningTasks(this.subject);
    const look = async (): Promise<Fields[]> => (await this.recordsSince()).filter(isWanted);
    return [await poll(this.subject.waitMs, look, (found) => found.length >= tasks), tasks];
  }

  /** From the first that tells of the reload. */
  private async recordsSince(): Promise<Fields[]> {
    const stamp = await this.stamp();
    const query = { sinceMs: this.sinceMs, event: 'config', follow: false };
    const records: Fields[] = [];
    for await (const lines of readLog(this.subject.options, query)) {
      records.push(...lines.map((line) => parseRecord(line) ?? {}));
    }
    const first = records.findIndex((record) => tellsOf(record, stamp));
    return first === -1 ? [] : records.slice(first);
  }
}

function tellsOf({ message, revision, reload }: Fields, stamp: Stamp): boolean {
  const isRelays = String(message).startsWith('The relay is on revision');
  return isRelays && revision === stamp.revision && Number(reload) >= stamp.reload;
}

/** The key is made with the first token, so it may be missing only until then. */
async function lostTokenKey({ deployment }: Subject): Promise<Verdict | undefined> {
  const desk = new TokenDesk({ ...deployment, tokenTable: deployment.tokenTable ?? '' });
  const tokens = await desk.list();
  if (tokens.length === 0) return undefined;
  return failed(
    `${desk.keyParameter}, the key of ${count(tokens.length, 'token')}, does not exist`,
    'Put it back. If it is lost, everybody must enroll again.',
  );
}

async function judgeSecrets(subject: Subject, answer: FunctionAnswer): Promise<Verdict> {
  if (answer.faults === undefined) return EARLIER_RELEASE;
  if (answer.faults.length > 0) return failed(listed(answer.faults), SECRETS_FIX);
  const lost = answer.lacksTokenKey ? await lostTokenKey(subject) : undefined;
  return lost ?? passed();
}

async function judgeServer(
  { deployment }: Subject,
  name: string,
  { servers }: FunctionAnswer,
): Promise<Verdict> {
  if (servers === undefined) return EARLIER_RELEASE;
  if (servers.some(({ server, isUp }) => server === name && isUp)) return passed();
  const report = (await readStatusReport(deployment)).servers.find((it) => it.name === name);
  if (report?.fix === undefined) {
    return failed(
      'it could not be tried',
      'See that the probe function, which tests directories, can read its secrets.',
    );
  }
  const { host, port, detail, cause, fix } = report;
  return failed(`${host} port ${port}: ${detail ?? cause}`, fix);
}

export function programLines(subject: Subject): Line[] {
  const { deployment, configuration } = subject;
  const line = (title: string, judge: () => Promise<Verdict>): Line => ({
    title,
    judge() {
      if (configuration === undefined) return NOT_CONFIGURED;
      return deployment.probeFunction === undefined ? EARLIER_RELEASE : judge();
    },
  });
  const call = { ...CHECK_EVENT, version: VOUCHING_VERSION };
  const answers = {
    authenticate: shared(() => callFunction(deployment, call, 'authenticate')),
    publish: shared(() => callFunction(deployment, call, 'publish')),
    probe: shared(() => callFunction(deployment, call, 'probe')),
  };
  const reload = new Reload(subject);
  return [
    line('A change reaches the relay', () => reload.judgeArrival()),
    line('The relay can read its secrets', () => reload.judgeSecrets()),
    ...Object.entries(answers).map(([name, answer]) =>
      line(`The ${name} function can read its secrets`, async () =>
        judgeSecrets(subject, await answer()),
      ),
    ),
    ...[...(configuration?.RemoteServers.values() ?? [])].map(({ Name }) =>
      line(`The directory ${Name} answers`, async () =>
        judgeServer(subject, Name, await answers.probe()),
      ),
    ),
  ];
}
