// RFC 5281, and RFC 9427 for TLS 1.3.
import { badEap, Failure } from '../failure.ts';
import { encodeRequest, NOTHING, parseResponse, type Response } from '../message.ts';
import type { Profile } from '../profile.ts';
import type { Tunnel } from '../tunnel.ts';
import { type Avps, encodeAvp, parseAvps } from './avp.ts';
import { checkMsChapV2, checkPassword } from './checks.ts';
import { innerEap } from './inner-eap.ts';

const CHALLENGE_BYTES = 16;
const MS_CHAP2_RESPONSE_BYTES = 50;

function required(value: Buffer | undefined, what: string): Buffer {
  if (value === undefined) throw badEap(`no ${what} through the tunnel`);
  return value;
}

function passwordIn(avps: Avps): Buffer {
  const padded = required(avps.password, 'password');
  return padded.subarray(0, padded.findLastIndex((byte) => byte !== 0) + 1);
}

/** §11.2.5. The answer to a challenge counts for the first name, whichever comes with it. */
function pap(tunnel: Tunnel, avps: Avps): Promise<boolean> {
  const prompt = async (text: Buffer): Promise<Buffer> =>
    passwordIn(parseAvps(await tunnel.ask(encodeAvp('replyMessage', text))));
  return checkPassword(tunnel.exchange, required(avps.userName, 'name'), passwordIn(avps), prompt);
}

/** §11.2.4. The challenge comes from the tunnel's keys, so a response from elsewhere is no use. */
async function msChapV2(tunnel: Tunnel, avps: Avps): Promise<boolean> {
  const user = required(avps.userName, 'name');
  const response = required(avps.msChap2Response, 'response');
  const material = tunnel.export(CHALLENGE_BYTES + 1, 'ttls challenge');
  const challenge = material.subarray(0, CHALLENGE_BYTES);
  if (response.length !== MS_CHAP2_RESPONSE_BYTES) throw badEap('an ill-formed MS-CHAPv2 response');
  if (!avps.msChapChallenge?.equals(challenge) || response[0] !== material[CHALLENGE_BYTES]) {
    throw badEap("an MS-CHAPv2 response to another challenge than this tunnel's");
  }
  const proof = await checkMsChapV2(tunnel.exchange, user, challenge, response);
  if (proof === undefined) return false;
  await tunnel.tell(encodeAvp('msChap2Success', proof.success));
  return true;
}

function responseIn(avps: Avps): Response {
  const response = parseResponse(required(avps.eapMessage, 'EAP message'));
  if (response === undefined) throw badEap('no whole EAP response through the tunnel');
  return response;
}

/** §11.2.1. */
async function eap(tunnel: Tunnel, profile: Profile, avps: Avps): Promise<boolean> {
  let last = responseIn(avps);
  const keys = await innerEap(tunnel.exchange, profile, last, async (typed) => {
    const identifier = (last.identifier + 1) % 256;
    const request = encodeAvp('eapMessage', encodeRequest(identifier, typed));
    last = responseIn(parseAvps(await tunnel.ask(request)));
    if (last.identifier !== identifier) throw badEap('a wrong identifier through the tunnel');
    return last;
  });
  return keys !== undefined;
}

function logIn(tunnel: Tunnel, profile: Profile, avps: Avps): Promise<boolean> {
  tunnel.exchange.user = avps.userName;
  const { eapMessage, password, msChap2Response } = avps;
  if ([eapMessage, password, msChap2Response].filter(Boolean).length > 1) {
    throw badEap('more than one credential');
  }
  if (eapMessage) return eap(tunnel, profile, avps);
  if (password && profile.innerMethods.includes('PAP')) return pap(tunnel, avps);
  if (msChap2Response && profile.innerMethods.includes('MSCHAPv2')) return msChapV2(tunnel, avps);
  let used = 'CHAP, MS-CHAPv1 or nothing';
  if (password) used = 'PAP';
  else if (msChap2Response) used = 'MSCHAPv2';
  const message = `Inside TTLS the device uses ${used}, and the profile allows ${profile.innerMethods.join(', ')}.`;
  throw new Failure('no-common-method', message);
}

export async function ttls(
  tunnel: Tunnel,
  profile: Profile,
  early: Buffer,
): Promise<Buffer | undefined> {
  let first = early.length > 0 ? early : await tunnel.ask(NOTHING);
  // A device may acknowledge the end of the handshake, and speak only in the round after.
  if (first.length === 0) first = await tunnel.ask(NOTHING);
  if (first.length === 0) throw badEap('no login through the tunnel');
  const isAccepted = await logIn(tunnel, profile, parseAvps(first));
  return isAccepted ? tunnel.keyMaterial('ttls keying material') : undefined;
}
