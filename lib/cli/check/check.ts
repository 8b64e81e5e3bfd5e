import { errorMessage } from '../../log/error-message.ts';
import type { AwsParts } from '../../store/deployment-parameter.ts';
import { openDeployment } from '../deployment.ts';
import { Exit, UsageError, type ExitStatus } from '../exit-status.ts';
import { readInForce } from '../in-force.ts';
import { print, printJson, terminalSafe } from '../terminal-text.ts';
import { addressLines } from './addresses.ts';
import { judgeAlarms, judgeTopic } from './aws/alarms.ts';
import { judgeConcurrency, judgeStream } from './aws/functions.ts';
import { judgeMetrics, judgeQueries } from './aws/log.ts';
import { findService, judgeTargets, judgeTasks } from './aws/tasks.ts';
import { judgeCertificates, judgeConfiguration } from './configuration.ts';
import { EARLIER_RELEASE, failed, shared, skipped } from './line.ts';
import type { CheckOptions, Line, Subject, Verdict } from './line.ts';
import { programLines } from './programs.ts';
import { readDevice } from './radsec.ts';

const DENIED = /AccessDenied|not authorized/;
const LABELS = { passed: 'passed ', failed: 'FAILED ', skipped: 'skipped' } as const;
const ONLY_ON_AWS = skipped('only a deployment on AWS has this');

type AwsJudge = (subject: Subject, parts: AwsParts) => Promise<Verdict>;
type Judged = Verdict & Pick<Line, 'title'>;

function requireSense({ address, client, certificate, key }: CheckOptions): void {
  if (address === undefined && (client ?? certificate ?? key) !== undefined) {
    throw new UsageError('--client, --certificate and --key need --address HOST.');
  }
  if ((certificate === undefined) !== (key === undefined)) {
    throw new UsageError('Give both --certificate and --key.');
  }
}

function failureOf(error: unknown): Verdict {
  const cause = errorMessage(error);
  const fix = DENIED.test(`${error instanceof Error && error.name} ${cause}`)
    ? "Run this as a role that has the construct's grantOperate."
    : 'Run this again. If it stays so, `radgate logs` may say why.';
  return failed(cause, fix);
}

async function judged({ title, judge }: Line): Promise<Judged> {
  try {
    return { title, ...(await judge()) };
  } catch (error) {
    return { title, ...failureOf(error) };
  }
}

function formatLine({ result, title, detail, fix }: Judged): string {
  const text = terminalSafe(detail === undefined ? title : `${title}: ${detail}`);
  const advice = fix === undefined ? '' : `\n         Fix: ${terminalSafe(fix)}`;
  return `${LABELS[result]}  ${text}${advice}`;
}

function summaryOf(lines: readonly Judged[]): string {
  const counts = Object.keys(LABELS).map(
    (result) => `${lines.filter((line) => line.result === result).length} ${result}`,
  );
  return `\n${counts.join(', ')}.`;
}

/** In this order: the reload makes the probe try every server afresh. */
function deploymentLines(subject: Subject): Line[] {
  const { aws } = subject.deployment;
  const elsewhere = subject.options.name === undefined ? ONLY_ON_AWS : EARLIER_RELEASE;
  const onAws = (title: string, judge: AwsJudge): Line => ({
    title,
    judge: () => (aws ? judge(subject, aws) : elsewhere),
  });
  return [
    { title: 'A configuration is in force', judge: () => judgeConfiguration(subject) },
    onAws("The relay's tasks are running", judgeTasks),
    onAws("The load balancer's targets are healthy", judgeTargets),
    ...programLines(subject),
    { title: 'Certificates and CRLs are in date', judge: () => judgeCertificates(subject) },
    onAws('An edit in the table starts the publish function', judgeStream),
    onAws("Lambda's concurrency quota suffices", judgeConcurrency),
    onAws('Metrics arrive from the log', judgeMetrics),
    onAws('The saved queries run', judgeQueries),
    onAws('The alarms are on, and none has started', judgeAlarms),
    onAws('Alarms can reach their topic', judgeTopic),
  ];
}

export async function run(options: CheckOptions): Promise<ExitStatus> {
  requireSense(options);
  const device = readDevice(options);
  const deployment = await openDeployment(options);
  const inForce = await readInForce(deployment);
  const configuration = inForce.stamp.revision === 0 ? undefined : inForce.configuration;
  const service = shared(() => findService(deployment));
  const subject = { options, deployment, configuration, service, waitMs: options.wait * 1000 };
  const planned = [...deploymentLines(subject), ...(await addressLines(subject, device))];

  const show = options.json ? undefined : print;
  show?.(`Deployment: ${deployment.label}\n`);
  const lines: Judged[] = [];
  for (const line of planned) {
    const one = await judged(line);
    lines.push(one);
    show?.(formatLine(one));
  }
  const ok = lines.every(({ result }) => result !== 'failed');
  if (options.json) printJson({ ok, lines });
  else print(summaryOf(lines));
  return ok ? Exit.Fine : Exit.Fault;
}
