import { InvokeCommand, LambdaClient, type LambdaClientConfig } from '@aws-sdk/client-lambda';
import type { Batch } from '../../invocation/payload.ts';
import { errorMessage } from '../../log/error-message.ts';
import { within } from '../../time/clock.ts';
import { SystemClock } from '../../time/system-clock.ts';
import type { HttpAnswer } from './http-answer.ts';
import { HttpConnection, type HttpOrigin } from './http-connection.ts';
import { InvokeSigner } from './invoke-signer.ts';

export type InvokeResult =
  | { readonly status: 'answered'; readonly body: string }
  /** Refused by Lambda: the function certainly did not run. */
  | { readonly status: 'throttled' }
  /** The function may have run. */
  | { readonly status: 'failed'; readonly cause: string };

export interface Invoker {
  /** Makes one attempt, settles within `timeoutMs` and never rejects. */
  invoke(batch: Batch, timeoutMs: number): Promise<InvokeResult>;
}

const SIGNED_REGION = /Credential=[^/]+\/\d+\/([^/]+)\/lambda\//;
const MAX_CAUSE_CHARACTERS = 300;

interface Target extends HttpOrigin {
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
}

interface Route {
  readonly target: Target;
  readonly signer: InvokeSigner;
  readonly credentials: LambdaClient['config']['credentials'];
}

interface Call {
  isOver: boolean;
  connection: HttpConnection | undefined;
}

/**
 * Calls Lambda's Invoke with the SDK's endpoint and credentials, but not through the SDK: its
 * middleware costs several times a whole login, and it would repeat a call that may have run.
 */
export class LambdaInvoker implements Invoker {
  private readonly clock = new SystemClock();
  private readonly idle: HttpConnection[] = [];
  private route: Promise<Route> | undefined;

  constructor(
    private readonly functionName: string,
    private readonly config: LambdaClientConfig = {},
  ) {}

  /** Spares the first login the set-up. If it fails, that login tries again and reports it. */
  prepare(): void {
    this.findRouteOnce().catch(() => undefined);
  }

  async invoke(batch: Batch, timeoutMs: number): Promise<InvokeResult> {
    const call: Call = { isOver: false, connection: undefined };
    try {
      const answer = await within(this.clock, timeoutMs, this.send(JSON.stringify(batch), call));
      if (answer !== undefined) return resultOf(answer);
      return unreachable(`no answer within ${Math.round(timeoutMs / 1000)} s`);
    } catch (thrown) {
      return unreachable(thrown);
    } finally {
      call.isOver = true;
      if (call.connection?.isReusable) this.idle.push(call.connection);
      else call.connection?.close();
    }
  }

  private async send(body: string, call: Call): Promise<HttpAnswer | void> {
    const { target, signer, credentials } = await this.findRouteOnce();
    const headers = signer.headersFor(body, await credentials(), new Date());
    call.connection = this.takeIdle() ?? (await HttpConnection.open(target));
    // Its packets are forgotten by now, and a retransmission may be running in their place.
    if (call.isOver) return call.connection.close();
    return call.connection.post(target.path, headers, body);
  }

  private takeIdle(): HttpConnection | undefined {
    for (let latest = this.idle.pop(); latest !== undefined; latest = this.idle.pop()) {
      if (latest.isReusable) return latest;
      latest.close();
    }
    return undefined;
  }

  private findRouteOnce(): Promise<Route> {
    this.route ??= findRoute(this.functionName, this.config).catch((thrown: unknown) => {
      this.route = undefined;
      throw thrown;
    });
    return this.route;
  }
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
  return { target, signer, credentials: client.config.credentials };
}

function resultOf({ status, headers, body }: HttpAnswer): InvokeResult {
  if (status === 429) return { status: 'throttled' };
  if (status !== 200) {
    return failure(
      `Lambda answered ${status} ${headers.get('x-amzn-errortype') ?? ''}`.trim(),
      "Check that the authenticate function exists and is active, and that the relay's role may invoke it.",
    );
  }
  // A function's error comes as a 200. Its text is left to the function's own log.
  if (!headers.has('x-amz-function-error')) return { status: 'answered', body };
  return failure('The authenticate function failed or timed out', 'Its log says why.');
}

function unreachable(thrown: unknown): InvokeResult {
  return failure(
    `Lambda could not be called: ${errorMessage(thrown)}`,
    "Check the relay's credentials, and its route to Lambda (a NAT gateway or a VPC endpoint).",
  );
}

function failure(cause: string, fix: string): InvokeResult {
  return { status: 'failed', cause: `${cause.slice(0, MAX_CAUSE_CHARACTERS)}. ${fix}` };
}
