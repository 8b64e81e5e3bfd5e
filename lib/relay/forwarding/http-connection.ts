// HTTP/1.1 for one POST at a time. node:http sets up two streams and a dozen listeners for each
// call, which about doubles the CPU that it takes.
import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { readAnswer, type HttpAnswer } from './http-answer.ts';

/** Without it, an unreachable endpoint would hold a slot for a request's whole life. */
const CONNECT_TIMEOUT_MS = 3000;
/** Shorter than a NAT gateway's or an endpoint's memory of an idle connection (350 s). */
const MAX_IDLE_MS = 50_000;
/** A request must not cross the server's hanging up, since it cannot be sent again. */
const IDLE_MARGIN_MS = 1000;
const KEEP_ALIVE_MS = 1000;

export interface HttpOrigin {
  readonly protocol: string;
  readonly hostname: string;
  readonly port?: number;
}

interface Exchange {
  readonly received: Buffer[];
  readonly resolve: (answer: HttpAnswer) => void;
  readonly reject: (error: unknown) => void;
}

/** Once closed it stays closed. */
export class HttpConnection {
  private exchange: Exchange | undefined;
  private reusableUntil = -Infinity;

  private constructor(private readonly socket: Socket) {
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    socket.on('error', (error) => this.close(error));
    socket.on('end', () => this.close());
  }

  static async open({ protocol, hostname, port }: HttpOrigin): Promise<HttpConnection> {
    const host = hostname.replace(/^\[|\]$/g, '');
    const isPlain = protocol === 'http:';
    const servername = isIP(host) === 0 ? host : undefined;
    const socket = isPlain
      ? connect({ host, port: port ?? 80 })
      : connectTls({ host, port: port ?? 443, servername, rejectUnauthorized: true });
    const giveUp = (): unknown => socket.destroy(new Error('no connection within 3 s'));
    const timer = setTimeout(giveUp, CONNECT_TIMEOUT_MS);
    await once(socket, isPlain ? 'connect' : 'secureConnect').finally(() => clearTimeout(timer));
    return new HttpConnection(socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS).unref());
  }

  /** Its last answer was whole, and the server is not about to hang up. */
  get isReusable(): boolean {
    return !this.socket.destroyed && performance.now() < this.reusableUntil;
  }

  post(path: string, headers: Record<string, string>, body: string): Promise<HttpAnswer> {
    this.reusableUntil = -Infinity;
    let head = `POST ${path} HTTP/1.1\r\ncontent-length: ${Buffer.byteLength(body)}\r\n`;
    for (const [name, value] of Object.entries(headers)) head += `${name}: ${value}\r\n`;
    return new Promise((resolve, reject) => {
      this.exchange = { received: [], resolve, reject };
      this.socket.write(`${head}\r\n${body}`);
    });
  }

  close(error: unknown = new Error('the call was aborted before its answer was whole')): void {
    this.socket.destroy();
    this.exchange?.reject(error);
    this.exchange = undefined;
  }

  private receive(chunk: Buffer): void {
    const { exchange } = this;
    // What comes unasked must not pass for the next call's answer.
    if (exchange === undefined) return this.close();
    exchange.received.push(chunk);
    try {
      const answer = readAnswer(Buffer.concat(exchange.received));
      if (answer === undefined) return;
      this.exchange = undefined;
      this.reusableUntil = performance.now() + idleLimitMs(answer);
      exchange.resolve(answer);
    } catch (error) {
      this.close(error);
    }
  }
}

function idleLimitMs({ headers }: HttpAnswer): number {
  if (/close/i.test(headers.get('connection') ?? '')) return 0;
  const seconds = /timeout=(\d+)/.exec(headers.get('keep-alive') ?? '')?.[1] ?? Infinity;
  return Math.min(Number(seconds) * 1000 - IDLE_MARGIN_MS, MAX_IDLE_MS);
}
