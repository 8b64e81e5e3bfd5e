import { randomInt } from 'node:crypto';
import { badEap, Failure } from './failure.ts';
import type { Decision, InnerLogin } from './login.ts';
import {
  describeTypes,
  EapType,
  encodeRequest,
  NOTHING,
  parseResponse,
  type Typed,
} from './message.ts';

const MAX_ROUNDS = 256;
const IDENTIFIERS = 256;

/** How far a conversation has come. */
export type Step = 'identity' | 'method' | 'handshake' | 'login' | 'code' | 'confirmation';

/** What a conversation needs of the world. To end it from outside, a promise rejects with a Failure. */
export interface Carrier {
  /** The longest EAP message that the access point can pass on. */
  readonly maxMessageBytes: number;
  /** Sends a request, and resolves to the next message. */
  send(request: Buffer): Promise<Buffer>;
  /** Leaves the last message unanswered, and resolves to the next. */
  discard(why: string): Promise<Buffer>;
  /** Resolves when the processor can be spared for a part of a handshake. */
  takeTurn(isFirst: boolean): Promise<void>;
  decide(login: InnerLogin): Promise<Decision>;
  /** Logs how the conversation is going to end, since a device that is told may hang up. */
  report(failure: Failure): void;
}

/** Requests and responses in lock step (RFC 3748 §4.1), and what the log is to know of them. */
export class Exchange {
  step: Step = 'identity';
  outerUser = '';
  /** Once the device has agreed to one. */
  method: 'tls' | 'ttls' | 'peap' | undefined;
  /** The name inside the tunnel or the certificate. Nothing is proved about it. */
  user: Buffer | undefined;
  private identifier: number;
  private lastResponse = NOTHING;
  private rounds = 0;

  constructor(
    readonly carrier: Carrier,
    readonly opening: Buffer,
  ) {
    this.identifier = opening[1] ?? randomInt(IDENTIFIERS);
  }

  get nextIdentifier(): number {
    return (this.identifier + 1) % IDENTIFIERS;
  }

  async ask(typed: Typed): Promise<Typed> {
    this.identifier = this.nextIdentifier;
    const request = encodeRequest(this.identifier, typed);
    let message = await this.carrier.send(request);
    for (;;) {
      this.rounds += 1;
      if (this.rounds > MAX_ROUNDS) throw badEap(`more than ${MAX_ROUNDS} messages`);
      const response = parseResponse(message);
      if (response === undefined) throw badEap('a message that is no whole EAP response');
      if (response.identifier === this.identifier) {
        this.lastResponse = message;
        return response;
      }
      // The response before, in another RADIUS packet: the request was lost on its way.
      if (message.equals(this.lastResponse)) message = await this.carrier.send(request);
      else message = await this.carrier.discard('Its EAP identifier answers no open request.');
    }
  }
}

/**
 * Offers the first of `methods`, and after a Nak the first other that the device names
 * (RFC 3748 §5.3.1). Resolves to the method and the data of its first response.
 */
export async function negotiate<Name extends keyof typeof EapType>(
  methods: readonly Name[],
  offer: (method: Name) => Promise<Typed>,
): Promise<{ method: Name; data: Buffer }> {
  let [method] = methods;
  let left = methods;
  let wanted = NOTHING;
  while (method !== undefined) {
    const { type, data } = await offer(method);
    if (type === EapType[method]) return { method, data };
    if (type !== EapType.Nak) throw badEap('a response of another method than was offered');
    wanted = data;
    left = left.filter((other) => other !== method);
    method = left.find((other) => data.includes(EapType[other]));
  }
  const offered = methods.join(', ') || 'none';
  const message = `The device wants ${describeTypes(wanted)}, and the profile offers ${offered}.`;
  throw new Failure('no-common-method', message);
}

export function dataOf(response: Typed, type: number): Buffer {
  if (response.type !== type) throw badEap('a response of another method than the one under way');
  return response.data;
}
