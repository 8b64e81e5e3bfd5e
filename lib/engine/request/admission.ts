// The relay has checked all this. It is checked again because anyone who may invoke the function
// could hand it a packet, and because the relay may be a revision ahead or behind.
import { findByName, type Client } from '../../config/configuration.ts';
import type { ForwardedPacket } from '../../invocation/payload.ts';
import { errorMessage } from '../../log/error-message.ts';
import {
  Code,
  parsePacket,
  RADSEC_SECRET,
  type Packet,
  type Refusal,
} from '../../radius/packets/packet.ts';
import { verifyRadSecRequest, verifyRequest } from '../../radius/packets/verify.ts';
import type { Arrival } from '../login.ts';
import type { Plan } from '../plan/plan.ts';
import type { Secrets } from '../secrets.ts';

export interface Turnaway {
  readonly reason: string;
  readonly message: string;
  readonly client?: string;
}

export async function admit(
  forwarded: ForwardedPacket,
  plan: Plan,
  secrets: Secrets,
): Promise<Arrival | Turnaway> {
  const { id, source, data, eap } = forwarded;
  const client = clientOf(forwarded, plan);
  if (client === undefined) {
    return { reason: 'unknown-client', message: `No client has ${source}. Add it under Clients.` };
  }
  const packet = parsePacket(Buffer.from(data, 'base64'));
  if ('reason' in packet) return { ...packet, client: client.Name };
  if (packet.code !== Code.AccessRequest && packet.code !== Code.AccountingRequest) {
    const message = `The function takes no packets of code ${packet.code}.`;
    return { reason: 'unexpected-code', message, client: client.Name };
  }
  try {
    const isRadSec = client.Protocol === 'radsec';
    const { SharedSecret = '' } = client;
    let secret = isRadSec ? RADSEC_SECRET : await secrets.get(SharedSecret);
    let refusal = verify(packet, client, secret);
    if (refusal?.reason === 'bad-signature' && !isRadSec) {
      // The relay let it through, so it may know a newer secret.
      secret = await secrets.reread(SharedSecret);
      refusal = verify(packet, client, secret);
    }
    if (refusal !== undefined) return { ...refusal, client: client.Name };
    // Inside a tunnel the text is the laptop's, not the access point's.
    const characterSet = eap === undefined ? client.CharacterSet : 'UTF-8';
    return { id, source, client, packet, secret, characterSet, eap };
  } catch (error) {
    const message = `${errorMessage(error)}. Check the parameter, and that the function can reach SSM.`;
    return { reason: 'secret-unavailable', message, client: client.Name };
  }
}

/** The two kinds of client never stand in for each other. */
function clientOf({ source, radsecClient }: ForwardedPacket, plan: Plan): Client | undefined {
  if (radsecClient === undefined) return plan.clients.find(source);
  const client = findByName(plan.configuration.Clients, radsecClient);
  return client?.Protocol === 'radsec' ? client : undefined;
}

function verify(packet: Packet, client: Client, secret: Buffer): Refusal | undefined {
  if (client.Protocol === 'radsec') return verifyRadSecRequest(packet);
  return verifyRequest(packet, secret, client.RequireMessageAuthenticator);
}
