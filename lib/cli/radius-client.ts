// The device's side of RADIUS, for `radgate check` and the demonstration.
import { randomBytes, randomInt } from 'node:crypto';
import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { layOutSigned, type WireAttribute } from '../radius/packets/layout.ts';
import { AUTHENTICATOR_OCTETS, Code, MAX_VALUE_OCTETS } from '../radius/packets/packet.ts';
import { parsePacket, type Packet } from '../radius/packets/packet.ts';
import { verifyReply } from '../radius/packets/request.ts';
import { within } from '../time/clock.ts';
import { SystemClock } from '../time/system-clock.ts';

const IDENTIFIERS = 256;
/** RFC 3575 §2.1 leaves this type to implementations. */
const FILLER: WireAttribute = [224, Buffer.alloc(MAX_VALUE_OCTETS)];

export interface Target {
  readonly host: string;
  readonly port: number;
}

interface Answer {
  readonly reply: Packet;
  readonly from: RemoteInfo;
}

/** Status-Server (RFC 5997), which the relay answers by itself. Each filler adds 255 bytes. */
export function statusRequest(secret: Buffer, fillers = 0): Buffer {
  const identifier = randomInt(IDENTIFIERS);
  const authenticator = randomBytes(AUTHENTICATOR_OCTETS);
  const attributes = Array.from({ length: fillers }, () => FILLER);
  const header = { code: Code.StatusServer, identifier, authenticator };
  const request = layOutSigned(header, attributes, secret);
  if (request === undefined) throw new RangeError(`${fillers} fillers do not fit into a packet`);
  return request;
}

/** Undefined unless the bytes are a valid reply to this request. */
export function replyIn(bytes: Buffer, request: Buffer, secret: Buffer): Packet | undefined {
  const reply = parsePacket(bytes);
  return !('reason' in reply) && verifyReply(reply, request, secret) ? reply : undefined;
}

export async function withSocket<T>(host: string, use: (socket: Socket) => Promise<T>): Promise<T> {
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  try {
    return await use(socket);
  } finally {
    socket.close();
  }
}

/** The socket is not connected, so that it hears an answer from anywhere. */
export function askOverUdp(
  { host, port }: Target,
  request: Buffer,
  secret: Buffer,
  { waitMs, retryMs = waitMs }: { waitMs: number; retryMs?: number },
): Promise<Answer | undefined> {
  return withSocket(host, async (socket) => {
    const answering = new Promise<Answer>((resolve, reject) => {
      socket.on('error', reject).on('message', (bytes, from) => {
        const reply = replyIn(bytes, request, secret);
        if (reply) resolve({ reply, from });
      });
    });
    for (let waitedMs = 0; waitedMs < waitMs; waitedMs += retryMs) {
      socket.send(request, port, host);
      const answer = await within(new SystemClock(), retryMs, answering);
      if (answer) return answer;
    }
    return undefined;
  });
}
