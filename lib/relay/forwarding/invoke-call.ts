import http from 'node:http';
import { errorMessage } from '../../log/error-message.ts';

export type InvokeResult =
  | { readonly status: 'answered'; readonly body: string }
  /** Refused by Lambda: the function certainly did not run. */
  | { readonly status: 'throttled' }
  /** The function may have run. */
  | { readonly status: 'failed'; readonly cause: string };

/** Without it, an unreachable endpoint would hold a slot for a request's whole life. */
const CONNECT_TIMEOUT_MS = 3000;
const MAX_CAUSE_CHARACTERS = 300;

function failure(cause: string, fix: string): InvokeResult {
  return { status: 'failed', cause: `${cause.slice(0, MAX_CAUSE_CHARACTERS)}. ${fix}` };
}

function unreachable(thrown: unknown): InvokeResult {
  return failure(
    `Lambda could not be called: ${errorMessage(thrown)}`,
    "Check the relay's credentials, and its route to Lambda (a NAT gateway or a VPC endpoint).",
  );
}

function resultOf({ statusCode, headers }: http.IncomingMessage, body: string): InvokeResult {
  if (statusCode === 429) return { status: 'throttled' };
  if (statusCode !== 200) {
    return failure(
      `Lambda answered ${statusCode} ${String(headers['x-amzn-errortype'] ?? '')}`.trim(),
      "Check that the authenticate function exists and is active, and that the relay's role may invoke it.",
    );
  }
  // A function's error comes as a 200. Its text is left to the function's own log.
  if (headers['x-amz-function-error'] === undefined) return { status: 'answered', body };
  return failure('The authenticate function failed or timed out', 'Its log says why.');
}

function limitConnecting(request: http.ClientRequest): void {
  const giveUp = (): unknown => request.destroy(new Error('no connection within 3 s'));
  const timer = setTimeout(giveUp, CONNECT_TIMEOUT_MS);
  request.once('finish', () => clearTimeout(timer));
  request.once('close', () => clearTimeout(timer));
}

/**
 * One HTTP exchange with Lambda, under a deadline that also covers the wait for credentials.
 * It aborts by destroying the request: an AbortSignal adds about a third to the cost of a call.
 */
export class InvokeCall {
  private readonly deadline: NodeJS.Timeout;
  private request: http.ClientRequest | undefined;
  private isSettled = false;

  constructor(
    timeoutMs: number,
    private readonly resolve: (result: InvokeResult) => void,
  ) {
    this.deadline = setTimeout(() => {
      this.fail(`no answer within ${Math.round(timeoutMs / 1000)} s`);
      this.request?.destroy();
    }, timeoutMs);
  }

  send(options: http.RequestOptions, body: Buffer): void {
    // Its packets are forgotten by now, and a retransmission may be running in their place.
    if (this.isSettled) return;
    this.request = http.request(options, (response) => this.read(response));
    this.request.on('error', (error) => this.fail(error));
    if (!this.request.reusedSocket) limitConnecting(this.request);
    this.request.end(body);
  }

  fail(thrown: unknown): void {
    this.settle(unreachable(thrown));
  }

  private read(response: http.IncomingMessage): void {
    const chunks: Buffer[] = [];
    response.on('data', (chunk: Buffer) => chunks.push(chunk));
    response.on('error', (error) => this.fail(error));
    response.on('end', () => this.settle(resultOf(response, Buffer.concat(chunks).toString())));
  }

  private settle(result: InvokeResult): void {
    this.isSettled = true;
    clearTimeout(this.deadline);
    this.resolve(result);
  }
}
