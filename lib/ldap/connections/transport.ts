import { createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import { once } from 'node:events';
import { connect, isIP, type OnReadOpts, type Socket } from 'node:net';
import { connect as connectTls, createSecureContext, type SecureContext } from 'node:tls';
import { errorMessage } from '../../log/error-message.ts';
import { within, type Clock } from '../../time/clock.ts';
import { Connection } from './connection.ts';
import { describeResult, ResultCode } from '../directory.ts';
import type { Endpoint } from '../endpoint.ts';
import { asFailure, codeOf, DirectoryFailure, silence, unlessOwnFault } from '../failure.ts';
import type { Absence } from '../failure.ts';

const KEEP_ALIVE_MS = 30_000;
const NETWORK_ERRORS = ['ECONNRESET', 'EPIPE', 'ETIMEDOUT'];
const NO_ROUTE = { absence: 'no-route', fix: 'Check HostName, and the route to it.' } as const;
const CONNECT_ERRORS = new Map<string, { absence: Absence; fix: string }>([
  [
    'ECONNREFUSED',
    { absence: 'refused', fix: 'Check HostName and Port, and that the directory runs.' },
  ],
  ['EHOSTUNREACH', NO_ROUTE],
  ['ENETUNREACH', NO_ROUTE],
]);

const readBuffer = Buffer.allocUnsafeSlow(64 * 1024);

/** Makes connections to one server's addresses: TCP, then TLS if it is asked for. */
export class Transport {
  /** When the server last sent anything on any of them. */
  heardAt = -Infinity;
  /** When one that had been answered last failed. */
  lostAt = -Infinity;
  private connections: Connection[] = [];
  private tls: { readonly context: SecureContext; readonly key: Buffer | undefined } | undefined;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly clock: Clock,
  ) {}

  get hasWorkingConnection(): boolean {
    return this.connections.some((connection) => connection.isWorking);
  }

  heard(): void {
    this.heardAt = this.clock.now();
  }

  lost(): void {
    this.lostAt = this.clock.now();
  }

  /** Each step has Timeout from its own start, so a timeout is always a silence of that length. */
  async open(address: string, signal: AbortSignal): Promise<Connection> {
    const { port, security } = this.endpoint;
    const context = security === 'none' ? undefined : await this.secureContext();
    signal.throwIfAborted();
    const onread = context ? undefined : asDataEvents(() => socket);
    const socket: Socket = connect({ host: address, port, onread });
    socket.on('error', () => undefined); // Whoever waits on it or on the TLS socket is told too.
    const stop = (): void => void socket.destroy();
    signal.addEventListener('abort', stop);
    try {
      socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
      await this.inTime(once(socket, 'connect', { signal })).catch(failToConnect);
      if (security === 'starttls') await this.requestTls(socket, address);
      const carrier = context ? await this.shakeHands(socket, context, signal) : socket;
      const connection = this.connectionOn(carrier, address);
      this.connections = [...this.connections.filter((it) => !it.isClosed), connection];
      return connection;
    } catch (error) {
      if (socket.bytesRead > 0) this.heard();
      socket.destroy();
      throw error;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }

  private connectionOn(socket: Socket, address: string): Connection {
    return new Connection(socket, address, this.clock, this.endpoint.timeoutMs, this);
  }

  private async inTime(step: Promise<unknown[]>): Promise<void> {
    const { timeoutMs } = this.endpoint;
    if ((await within(this.clock, timeoutMs, step)) === undefined) throw silence(timeoutMs);
  }

  private async requestTls(socket: Socket, address: string): Promise<void> {
    const result = await this.connectionOn(socket, address).requestTls();
    if (result.code === ResultCode.Success) return;
    // Not `unavailable`, which is also how a server says that it has no TLS (RFC 4511 §4.14.2).
    if (result.code === ResultCode.Busy) unlessOwnFault(result);
    const fix = 'Give the directory a certificate, or try UseSSL.';
    throw new DirectoryFailure('tls', `StartTLS was refused (${describeResult(result)})`, { fix });
  }

  private async shakeHands(
    socket: Socket,
    secureContext: SecureContext,
    signal: AbortSignal,
  ): Promise<Socket> {
    const { host } = this.endpoint;
    const secure = connectTls({
      socket,
      // The certificate must name the host, whichever of its addresses this is.
      host,
      servername: isIP(host) === 0 ? host : undefined,
      secureContext,
      // Spelled out, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn it off.
      rejectUnauthorized: true,
    });
    secure.on('error', () => undefined); // An error may follow the end of the wait below.
    await this.inTime(once(secure, 'secureConnect', { signal })).catch((error: unknown) => {
      throw asFailure(error, NETWORK_ERRORS.includes(codeOf(error)) ? 'unreachable' : 'tls');
    });
    this.heard();
    return secure;
  }

  private async secureContext(): Promise<SecureContext> {
    const { caCertificate: ca, clientCertificate } = this.endpoint;
    const key = await clientCertificate?.key();
    if (this.tls !== undefined && this.tls.key === key) return this.tls.context;
    const cert = clientCertificate?.certificate;
    if (cert !== undefined && key !== undefined) checkKey(cert, key);
    // So that an issuing authority is trusted without its root.
    const allowPartialTrustChain = ca !== undefined;
    const options = { ca, cert, key, allowPartialTrustChain, minVersion: 'TLSv1.2' } as const;
    try {
      this.tls = { context: createSecureContext(options), key };
    } catch (error) {
      throw asFailure(error, 'tls');
    }
    return this.tls.context;
  }
}

/** Only a socket with `onread` stops reading when paused. Node gives none to TLS over a socket. */
function asDataEvents(socketOf: () => Socket): OnReadOpts {
  return {
    buffer: readBuffer,
    callback(length) {
      socketOf().emit('data', Buffer.from(readBuffer.subarray(0, length)));
      return true;
    },
  };
}

function failToConnect(error: unknown): never {
  if (error instanceof DirectoryFailure) throw error;
  throw new DirectoryFailure('unreachable', errorMessage(error), CONNECT_ERRORS.get(codeOf(error)));
}

function checkKey(certificate: string, pem: Buffer): void {
  const fix = 'Set ClientKey to the key of ClientCertificate, in PEM and without a passphrase.';
  let key: KeyObject;
  try {
    key = createPrivateKey(pem);
  } catch {
    throw new DirectoryFailure('tls', 'ClientKey is no private key, or is encrypted', { fix });
  }
  if (new X509Certificate(certificate).checkPrivateKey(key)) return;
  throw new DirectoryFailure('tls', 'ClientKey does not fit ClientCertificate', { fix });
}
