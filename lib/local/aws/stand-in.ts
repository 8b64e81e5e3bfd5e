// What the stand-ins for DynamoDB, SSM and Lambda share: a loopback HTTP server that no web page
// can use, and a place to make its calls go wrong.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

export const LOOPBACK = '127.0.0.1';

const LOOPBACK_HOST = /^(?:127\.0\.0\.1|localhost)(?::\d+)?$/i;
const MAX_BODY_OCTETS = 16 * 1024 * 1024;
const KEEP_ALIVE_MS = 10 * 60_000;

export interface Call {
  readonly service: 'dynamodb' | 'ssm' | 'lambda';
  /** `GetItem`, `PutParameter`, `Invoke`. */
  readonly operation: string;
  readonly body: Buffer;
  readonly request: IncomingMessage;
}

/** The call is not carried out, except under `lose-reply`, which cuts the connection afterwards. */
export type Fault = 'throttle' | 'deny' | 'fail' | 'hang' | 'reset' | 'lose-reply';

/** Sees every call first. It may delay the call, and lets it through by returning nothing. */
export type Hook = (call: Call) => Fault | undefined | Promise<Fault | undefined>;

export interface StandInOptions {
  readonly hook?: Hook;
}

export interface StandIn {
  readonly url: string;
  /** May be set and cleared at any time. */
  hook: Hook | undefined;
  close: () => Promise<void>;
}

/** An error as an AWS API gives it. */
export class ApiError extends Error {
  constructor(
    readonly type: string,
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

export interface Api {
  readonly service: Call['service'];
  readonly throttled: ApiError;
  readonly failed: ApiError;
  operationOf(request: IncomingMessage): string;
  /** Throws an ApiError to refuse the call. */
  answer(call: Call, response: ServerResponse): void | Promise<void>;
}

/** The operation of a call in AWS's JSON protocols. */
export function targetOf(request: IncomingMessage): string {
  return String(request.headers['x-amz-target']).split('.')[1] ?? '';
}

export function sendJson(response: ServerResponse, body: unknown, status = 200): void {
  response.statusCode = status;
  response.setHeader('content-type', 'application/x-amz-json-1.1');
  response.end(JSON.stringify(body));
}

function sendError(response: ServerResponse, error: ApiError): void {
  response.setHeader('x-amzn-errortype', error.type);
  sendJson(response, { __type: error.type, message: error.message }, error.status);
}

// A page that rebinds its name to loopback sends that name as Host. Any other page sends Origin,
// and cannot add Authorization without a preflight, which is refused.
function isFromProgram({ method, headers }: IncomingMessage): boolean {
  return (
    method === 'POST' &&
    headers.origin === undefined &&
    headers.authorization?.startsWith('AWS4-') === true &&
    LOOPBACK_HOST.test(headers.host ?? '')
  );
}

function readBody(request: IncomingMessage, use: (body: Buffer | undefined) => void): void {
  const chunks: Buffer[] = [];
  let length = 0;
  request.on('data', (chunk: Buffer) => {
    length += chunk.length;
    if (length <= MAX_BODY_OCTETS) chunks.push(chunk);
  });
  request.on('end', () => use(length <= MAX_BODY_OCTETS ? Buffer.concat(chunks) : undefined));
}

async function dispatch(
  api: Api,
  call: Call,
  response: ServerResponse,
  hook?: Hook,
): Promise<void> {
  try {
    const fault = hook && (await hook(call));
    if (fault === 'throttle') throw api.throttled;
    if (fault === 'deny') throw new ApiError('AccessDeniedException', 'No policy allows this');
    if (fault === 'fail') throw api.failed;
    if (fault === 'hang') return;
    if (fault === 'lose-reply') response.end = () => response.destroy();
    if (fault === 'reset') response.destroy();
    else await api.answer(call, response);
  } catch (error) {
    sendError(response, error instanceof ApiError ? error : api.failed);
  }
}

export async function startStandIn(
  api: Api,
  options: StandInOptions,
  server: Server = createServer(),
): Promise<StandIn> {
  // Closing an idle connection races with its next call, and an Invoke is not sent twice.
  server.keepAliveTimeout = KEEP_ALIVE_MS;
  server.listen({ port: 0, host: LOOPBACK });
  await once(server, 'listening');

  const standIn: StandIn = {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    hook: options.hook,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };

  server.on('request', (request, response) => {
    if (!isFromProgram(request)) {
      const message = 'Only signed calls from programs on this machine are served.';
      sendError(response, new ApiError('AccessDeniedException', message, 403));
      return;
    }
    readBody(request, (body) => {
      if (body === undefined) {
        sendError(response, new ApiError('RequestTooLargeException', 'Request too large', 413));
        return;
      }
      const call = { service: api.service, operation: api.operationOf(request), body, request };
      void dispatch(api, call, response, standIn.hook);
    });
  });
  return standIn;
}
