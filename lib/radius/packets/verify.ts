import { MD5_OCTETS } from './md5.ts';
import {
  AttributeType,
  AUTHENTICATOR_OCTETS,
  carries,
  Code,
  malformed,
  RADSEC_SECRET,
  valuesOf,
  type Packet,
  type Refusal,
} from './packet.ts';
import { hasValidAuthenticator, isValidMessageAuthenticator } from './signature.ts';

const ZERO_AUTHENTICATOR = Buffer.alloc(AUTHENTICATOR_OCTETS);

const SAME_SECRET = "Give the device the same secret as this client's SharedSecret.";
const TURN_IT_ON = 'Turn Message-Authenticator on at the device';

/** Undefined if the request may be acted on. */
export function verifyRequest(
  packet: Packet,
  secret: Buffer,
  requireMessageAuthenticator: boolean,
): Refusal | undefined {
  if (packet.code === Code.AccountingRequest) return verifyAccounting(packet, secret);
  if (packet.code !== Code.AccessRequest && packet.code !== Code.StatusServer) {
    return {
      reason: 'unexpected-code',
      message: `Packets of code ${packet.code} are not served. Send only Access-Request, Accounting-Request and Status-Server here.`,
    };
  }
  const signatures = valuesOf(packet, AttributeType.MessageAuthenticator);
  const signature = signatures[0];
  if (signature === undefined) return verifyUnsigned(packet, requireMessageAuthenticator);
  if (signatures.length > 1 || signature.length !== MD5_OCTETS) {
    return malformed(`it must have one Message-Authenticator, of ${MD5_OCTETS} bytes`);
  }
  if (isValidMessageAuthenticator(packet, signature, packet.authenticator, secret))
    return undefined;
  return { reason: 'bad-signature', message: `The Message-Authenticator is wrong. ${SAME_SECRET}` };
}

/** Inside TLS nobody can forge a reply, so only the RFCs' own demands for a signature hold. */
export function verifyRadSecRequest(packet: Packet): Refusal | undefined {
  const refusal = verifyRequest(packet, RADSEC_SECRET, false);
  return refusal?.reason === 'unsigned-proxy-state' ? undefined : refusal;
}

// RFC 2866 §3. No RFC defines a Message-Authenticator here, and devices compute it in several
// ways, so it counts as one more attribute under the Request Authenticator.
function verifyAccounting(packet: Packet, secret: Buffer): Refusal | undefined {
  if (hasValidAuthenticator(packet, ZERO_AUTHENTICATOR, secret)) return undefined;
  return { reason: 'bad-signature', message: `The Request Authenticator is wrong. ${SAME_SECRET}` };
}

function verifyUnsigned(packet: Packet, required: boolean): Refusal | undefined {
  if (packet.code === Code.StatusServer) {
    return unsigned(`Status-Server must have a Message-Authenticator (RFC 5997). ${TURN_IT_ON}.`);
  }
  if (carries(packet, AttributeType.EapMessage)) {
    return unsigned(`An EAP request must have a Message-Authenticator (RFC 3579). ${TURN_IT_ON}.`);
  }
  // An echoed Proxy-State is where the forger's MD5 collision goes.
  if (carries(packet, AttributeType.ProxyState)) {
    return {
      reason: 'unsigned-proxy-state',
      message:
        'The request has Proxy-State and no Message-Authenticator, which would let a reply be forged (CVE-2024-3596). Turn Message-Authenticator on at the proxy.',
    };
  }
  if (!required) return undefined;
  return unsigned(
    `The request has no Message-Authenticator. ${TURN_IT_ON} or, if it cannot send one, set this client's RequireMessageAuthenticator to FALSE.`,
  );
}

function unsigned(message: string): Refusal {
  return { reason: 'missing-message-authenticator', message };
}
