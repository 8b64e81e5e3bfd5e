import { dirname } from 'node:path';
import type { DeploymentOptions } from '../arguments.ts';
import { openDeployment } from '../deployment.ts';
import { runInteractive } from './input/interactive.ts';
import { linesOfFile, linesOfInput, runScript } from './input/script.ts';
import { Session } from './session.ts';

interface ShellOptions extends DeploymentOptions {
  readonly file?: string;
}

export async function run({ file, ...options }: ShellOptions): Promise<void> {
  const script = file === undefined ? undefined : linesOfFile(file);
  const deployment = await openDeployment(options);
  const session = new Session(deployment, await deployment.store.read(), dirname(file ?? '.'));
  if (script === undefined && process.stdin.isTTY) await runInteractive(session);
  else await runScript(session, script ?? linesOfInput());
}
