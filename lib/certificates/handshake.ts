// What EAP and RadSec share of TLS. Several of Node's defaults would let strangers in.
import { constants, createPrivateKey, X509Certificate } from 'node:crypto';
import type { DetailedPeerCertificate, TlsOptions, TLSSocket } from 'node:tls';
import { toPem } from './pem.ts';
import {
  type CertificateRefusal,
  judgeChain,
  NO_CERTIFICATE,
  refusalOf,
  type Trust,
  untrusted,
} from './trust.ts';

const MAX_CHAIN_LENGTH = 8;

/** OpenSSL's X509_CERT_AUX, with clientAuth as the one use that the certificate is trusted for. */
const TRUSTED_FOR_CLIENTS = Buffer.from('300c300a06082b06010505070302', 'hex');

const NO_PATH = /^(UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|(DEPTH_ZERO_)?SELF_SIGNED|CERT_SIGNATURE_F)/;

/** Unmarked, only a root ends a chain: `allowPartialTrustChain` does not reach a server's sockets. */
function authoritiesOf({ authorities, anchors }: Trust): string[] {
  return authorities.map((it) =>
    it.ca && anchors.includes(it)
      ? toPem(Buffer.concat([it.raw, TRUSTED_FOR_CLIENTS]), 'TRUSTED CERTIFICATE')
      : it.toString(),
  );
}

/** The server's certificate, with any intermediates, and its private key. Both in PEM. */
export interface KeyPair {
  readonly certificate: string;
  readonly key: Buffer | string;
}

/**
 * Throws if either cannot be read. A tls.Server does not check this: OpenSSL takes a key of another
 * type than the certificate's for that of a second one.
 */
export function keyFits({ certificate, key }: KeyPair): boolean {
  return new X509Certificate(certificate).checkPrivateKey(createPrivateKey(key));
}

/**
 * For a tls.Server, which with `trusts` asks for a certificate. It completes the handshake whatever
 * it is shown, so that the cause of a refusal is known: `judgePeer` has to follow. Add no session
 * listeners, and use no bare TLSSocket, which verifies nothing.
 */
export function serverOptions(own: KeyPair, trusts?: readonly Trust[]): TlsOptions {
  return {
    cert: own.certificate,
    key: own.key,
    // Left out, it would be the system's roots.
    ca: [...new Set(trusts?.flatMap(authoritiesOf))],
    requestCert: trusts !== undefined,
    rejectUnauthorized: false,
    minVersion: 'TLSv1.2',
    maxVersion: 'TLSv1.3',
    // On TLS 1.3 a peer that resumes a session counts as authorized, with no certificate at all.
    secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION,
    // Node 24 prefers a group that few peers offer at once, and so costs them a further round.
    ecdhCurve: 'X25519:P-256:P-384:P-521',
  };
}

export interface Peer {
  /** Its own certificate, then those above it. None of them is verified yet. */
  readonly chain: readonly X509Certificate[];
  /** Why OpenSSL refused the chain, if it did. */
  readonly fault: string | undefined;
}

/**
 * Not by getPeerX509Certificate(), which in Node 20 and 24 never frees a peer's intermediates. The
 * price is that those which come out of order may be missed.
 */
export function peerOf(socket: TLSSocket): Peer {
  if (socket.isSessionReused()) return { chain: [], fault: 'SESSION_RESUMED' };
  const chain: X509Certificate[] = [];
  // With no certificate it is an empty object. A root is its own issuer.
  let next: Partial<DetailedPeerCertificate> | undefined = socket.getPeerCertificate(true);
  while (next?.raw !== undefined && chain.length < MAX_CHAIN_LENGTH) {
    chain.push(new X509Certificate(next.raw));
    next = next.issuerCertificate === next ? undefined : next.issuerCertificate;
  }
  return { chain, fault: socket.authorized ? undefined : String(socket.authorizationError) };
}

/** Undefined if both the handshake and this one `trust`, of those it was given, find the peer good. */
export function judgePeer(peer: Peer, trust: Trust, nowMs: number): CertificateRefusal | undefined {
  const { chain, fault } = peer;
  const [leaf] = chain;
  if (leaf === undefined) return NO_CERTIFICATE;
  if (fault !== undefined && NO_PATH.test(fault)) return untrusted(leaf);
  const refusal = judgeChain(chain, trust, nowMs);
  if (refusal !== undefined || fault === undefined) return refusal;
  const reason = fault === 'INVALID_PURPOSE' ? 'certificate-wrong-use' : 'certificate-untrusted';
  return refusalOf(leaf, reason, `fails OpenSSL's checks with ${fault}`);
}
