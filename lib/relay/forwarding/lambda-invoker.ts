import http from 'node:http';
import https from 'node:https';
import { InvokeCommand, LambdaClient, type LambdaClientConfig } from '@aws-sdk/client-lambda';
import type { Batch } from '../../invocation/payload.ts';
import { InvokeCall, type InvokeResult } from './invoke-call.ts';
import { InvokeSigner } from './invoke-signer.ts';

export interface Invoker {
  /** Makes one attempt, settles within `timeoutMs` and never rejects. */
  invoke(batch: Batch, timeoutMs: number): Promise<InvokeResult>;
}

/** Shorter than a NAT gateway's or an endpoint's memory of an idle connection (350 s). */
const IDLE_CONNECTION_MS = 50_000;

const SIGNED_REGION = /Credential=[^/]+\/\d+\/([^/]+)\/lambda\//;

interface Target {
  readonly protocol: string;
  readonly hostname: string;
  readonly port?: number;
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
}

interface Route {
  readonly target: Target;
  readonly signer: InvokeSigner;
  readonly credentials: LambdaClient['config']['credentials'];
  readonly agent: http.Agent;
}

/** Has the SDK prepare one Invoke without sending it, so that all its endpoint rules apply. */
async function findRoute(functionName: string, config: LambdaClientConfig): Promise<Route> {
  let target: Target | undefined;
  const handle = (request: Target): Promise<unknown> => {
    target = request;
    return Promise.resolve({ response: { statusCode: 200, headers: {}, body: new Uint8Array() } });
  };
  const client = new LambdaClient({ ...config, requestHandler: { handle }, maxAttempts: 1 });
  await client.send(new InvokeCommand({ FunctionName: functionName }));
  const region = SIGNED_REGION.exec(target?.headers.authorization ?? '')?.[1];
  if (!target || !region) throw new Error('the AWS SDK prepared no signed request');
  const signer = new InvokeSigner(target.headers.host ?? target.hostname, target.path, region);
  const { Agent } = target.protocol === 'https:' ? https : http;
  const agent = new Agent({ keepAlive: true, timeout: IDLE_CONNECTION_MS });
  return { target, signer, credentials: client.config.credentials, agent };
}

/**
 * Calls Lambda's Invoke with the SDK's endpoint and credentials, but over node:http: the
 * SDK's middleware costs several times a whole login, and it would repeat a call that may have run.
 */
export class LambdaInvoker implements Invoker {
  private route: Promise<Route> | undefined;

  constructor(
    private readonly functionName: string,
    private readonly config: LambdaClientConfig = {},
  ) {}

  /** Spares the first login the set-up. If it fails, that login tries again and reports it. */
  prepare(): void {
    this.findRouteOnce().catch(() => undefined);
  }

  invoke(batch: Batch, timeoutMs: number): Promise<InvokeResult> {
    return new Promise((resolve) => {
      const call = new InvokeCall(timeoutMs, resolve);
      const body = Buffer.from(JSON.stringify(batch));
      this.sign(body)
        .then((options) => call.send(options, body))
        .catch((thrown: unknown) => call.fail(thrown));
    });
  }

  private findRouteOnce(): Promise<Route> {
    this.route ??= findRoute(this.functionName, this.config).catch((thrown: unknown) => {
      this.route = undefined;
      throw thrown;
    });
    return this.route;
  }

  private async sign(body: Buffer): Promise<http.RequestOptions> {
    const { target, signer, credentials, agent } = await this.findRouteOnce();
    const { protocol, hostname, port, path } = target;
    const headers = signer.headersFor(body, await credentials(), new Date());
    return { method: 'POST', protocol, hostname, port, path, agent, headers };
  }
}
