import { logTo } from '../../local/child-output.ts';
import { portFault } from './free-port.ts';
import { enterLocalAccount, LOCAL_PARTS } from '../../local/aws/local-account.ts';
import { startStack, type Stack } from '../../local/stack.ts';
import { putInForce, type RunningSample } from '../../local/starting-configuration.ts';
import { readValidFile } from '../configuration/configuration-file.ts';
import { formatTarget, nextSteps, reachable, showLogin } from './demo.ts';
import { flushStandardOutput, standardOutput } from './dev-output.ts';
import { Exit, UsageError } from '../exit-status.ts';
import { print, report } from '../terminal-text.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

interface DevOptions {
  readonly config?: string;
  readonly state: string;
  readonly host: string;
  readonly port: number;
  readonly accountingPort: number;
  readonly radsecPort?: number;
  readonly instances: number;
  readonly demo?: boolean;
}

/** Fails before anything is started or stored. */
async function requireFreePorts(options: DevOptions): Promise<void> {
  const { host, port, accountingPort, radsecPort } = options;
  if (port !== 0 && port === accountingPort) {
    throw new UsageError(`--port and --accounting-port are both ${port}. They must differ.`);
  }
  const found = await Promise.all([
    portFault('UDP', host, port, '--port'),
    portFault('UDP', host, accountingPort, '--accounting-port'),
    radsecPort === undefined ? undefined : portFault('TCP', host, radsecPort, '--radsec-port'),
  ]);
  const faults = new Set(found.filter((fault) => fault !== undefined));
  if (faults.size > 0) throw new Error([...faults].join('\n'));
}

/** The listeners stay: npm passes on a Ctrl-C that has already come from the terminal. */
function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of STOP_SIGNALS) process.on(signal, () => resolve());
    // Whoever read the log has gone.
    process.stdout.on('error', () => resolve());
  });
}

async function welcome(stack: Stack, options: DevOptions, sample?: RunningSample): Promise<void> {
  const { port, accountingPort, radsecPort } = stack.endpoints;
  const listening = { host: options.host, port };
  const radsec = radsecPort === undefined ? '' : ` RadSec on TCP port ${radsecPort},`;
  const message = `Ready for logins on ${formatTarget(listening)},${radsec} and accounting on port ${accountingPort}`;
  const log = logTo(stack.sink);
  log.write({ level: 'info', event: 'process', message, state: 'ready' });
  await log.flush();
  const target = reachable(listening);
  if (sample && options.demo) {
    print(`\n${await showLogin(target)}\n\n${nextSteps(target, sample)}\n`);
  } else if (sample && process.stderr.isTTY) {
    report(`\nThe sample configuration is in force.\n${nextSteps(target, sample)}\n`);
  } else if (options.demo && options.config === undefined) {
    print(`\n${options.state} holds your own configuration. For the sample, give a new --state.\n`);
  }
}

export async function run(options: DevOptions): Promise<never> {
  enterLocalAccount(process.env);
  const file =
    options.config === undefined
      ? undefined
      : readValidFile(options.config, LOCAL_PARTS.secretPrefix);
  await requireFreePorts(options);

  // A signal before this returns ends the process at once, and its children with it.
  let sample: RunningSample | undefined;
  const stack = await startStack({
    ...options,
    output: standardOutput(),
    async configure(services, teardown) {
      sample = await putInForce({ file, host: options.host }, services, teardown);
    },
  });
  const stop = stopRequested();
  await Promise.race([welcome(stack, options, sample), stop]);
  await stop;
  await stack.close();
  await flushStandardOutput();
  process.exit(Exit.Fine);
}
