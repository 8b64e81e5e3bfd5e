import { spawn, type ChildProcess } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { bundleOf } from '../bundles.ts';
import { forwardOutput, logTo, type LogSink } from '../child-output.ts';
import { CHANNEL_DESCRIPTOR, FrameKind, readFrames, writeFrame } from './frames.ts';

export interface FunctionSpec {
  readonly name: string;
  /** A module that exports `handler`. */
  readonly bundle: string;
  readonly timeoutMs: number;
  /** The most instances at once. */
  readonly concurrency: number;
  readonly environment: NodeJS.ProcessEnv;
}

export interface Invocation {
  /** A FrameKind. */
  readonly kind: number;
  readonly payload: Buffer;
}

export function functionError(errorType: string, errorMessage: string): Invocation {
  const payload = Buffer.from(JSON.stringify({ errorType, errorMessage }));
  return { kind: FrameKind.Error, payload };
}

/** One execution environment: a process of its own that takes one invocation at a time. */
export class FunctionInstance {
  readonly ended: Promise<void>;
  isAlive = true;
  private readonly child: ChildProcess;
  private readonly channel: Duplex;
  private finish: ((invocation: Invocation) => void) | undefined;

  constructor(
    private readonly spec: FunctionSpec,
    private readonly sink: LogSink,
  ) {
    this.child = spawn(process.execPath, [bundleOf('runtime'), spec.bundle], {
      env: { ...spec.environment, AWS_LAMBDA_FUNCTION_NAME: spec.name },
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    });
    this.child.on('error', (error) => this.fail('Runtime.Unknown', error.message));
    this.child.on('exit', (code, signal) => {
      this.fail('Runtime.ExitError', `Runtime exited with ${signal ?? `status ${code}`}`);
    });
    this.ended = new Promise((resolve) => this.child.on('close', () => resolve()));
    this.channel = this.child.stdio[CHANNEL_DESCRIPTOR] as Duplex;
    // A broken channel means that the process is gone, which `exit` reports.
    this.channel.on('error', () => {});
    readFrames(this.channel, (kind, payload) => this.finish?.({ kind, payload }));
    forwardOutput(this.child, spec.name, sink);
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  invoke(event: Buffer): Promise<Invocation> {
    const { timeoutMs } = this.spec;
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.fail('Sandbox.Timedout', `Task timed out after ${timeoutMs / 1000} seconds`);
      }, timeoutMs);
      this.finish = (invocation) => {
        this.finish = undefined;
        clearTimeout(timer);
        resolve(invocation);
      };
      writeFrame(this.channel, FrameKind.Event, event);
    });
  }

  stop(cause = functionError('Runtime.ExitError', 'This copy of the function was stopped')): void {
    this.isAlive = false;
    this.child.kill('SIGKILL');
    this.finish?.(cause);
  }

  private fail(errorType: string, cause: string): void {
    if (!this.isAlive) return;
    const program = this.spec.name;
    const message = `A copy of the ${program} function is gone, and will be replaced: ${cause}`;
    logTo(this.sink).write({ level: 'error', event: 'process', message, program });
    this.stop(functionError(errorType, cause));
  }
}
