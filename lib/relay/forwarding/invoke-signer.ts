// Signature Version 4 for the one request that the relay sends. The SDK's signer, which is made
// for any request, costs as much as the rest of an Invoke.
import { createHmac, hash } from 'node:crypto';

const ALGORITHM = 'AWS4-HMAC-SHA256';

interface Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

/** Signs a POST with no query. */
export class InvokeSigner {
  private readonly canonicalPath: string;
  private key: { secret: string; scope: string; octets: Buffer } | undefined;

  /** @param path As it is sent, so already encoded once. */
  constructor(
    private readonly host: string,
    path: string,
    private readonly region: string,
  ) {
    this.canonicalPath = path.split('/').map(encodeURIComponent).join('/');
  }

  headersFor(body: string, credentials: Credentials, now: Date): Record<string, string> {
    const { accessKeyId, secretAccessKey, sessionToken } = credentials;
    const time = now.toISOString().replace(/[-:]|\.\d+/g, '');
    const scope = `${time.slice(0, 'YYYYMMDD'.length)}/${this.region}/lambda/aws4_request`;
    const bodyHash = hash('sha256', body);

    // In the order of their names.
    const headers: Record<string, string> = {
      host: this.host,
      'x-amz-content-sha256': bodyHash,
      'x-amz-date': time,
    };
    if (sessionToken) headers['x-amz-security-token'] = sessionToken;
    const names = Object.keys(headers).join(';');
    const lines = Object.entries(headers).map(([name, value]) => `${name}:${value}\n`);

    const request = ['POST', this.canonicalPath, '', lines.join(''), names, bodyHash].join('\n');
    const statement = [ALGORITHM, time, scope, hash('sha256', request)].join('\n');
    const signature = hmac(this.keyFor(secretAccessKey, scope), statement).toString('hex');
    const credential = `Credential=${accessKeyId}/${scope}`;
    headers.authorization = `${ALGORITHM} ${credential}, SignedHeaders=${names}, Signature=${signature}`;
    return headers;
  }

  private keyFor(secret: string, scope: string): Buffer {
    if (this.key?.secret !== secret || this.key.scope !== scope) {
      const octets = scope.split('/').reduce(hmac, Buffer.from(`AWS4${secret}`));
      this.key = { secret, scope, octets };
    }
    return this.key.octets;
  }
}

function hmac(key: Buffer, text: string): Buffer {
  return createHmac('sha256', key).update(text).digest();
}
