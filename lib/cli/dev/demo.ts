// What a newcomer sees when the sample runs.
import { isIPv6 } from 'node:net';
import { SAMPLE_SECRET } from '../../local/sample/configuration.ts';
import { PASSWORDS } from '../../local/sample/entries.ts';
import type { RunningSample } from '../../local/starting-configuration.ts';
import { formatName, formatValue } from '../../radius/attribute.ts';
import { decodeAttributes } from '../../radius/packets/decode.ts';
import { buildDictionary } from '../../radius/dictionary/dictionary.ts';
import { Code } from '../../radius/packets/packet.ts';
import { encodeAccessRequest } from '../../radius/packets/request.ts';
import { askOverUdp, type Target } from '../radius-client.ts';
import { shellWord } from '../terminal-text.ts';

const REPLY_LIMIT_MS = 15_000;

export function formatTarget({ host, port }: Target): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Where a client on this machine reaches a relay that listens there. */
export function reachable({ host, port }: Target): Target {
  return { host: host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host, port };
}

/** Logs in as alice over UDP, and says what came back. */
export async function showLogin(target: Target): Promise<string> {
  const secret = Buffer.from(SAMPLE_SECRET);
  const login = { user: Buffer.from('alice'), password: Buffer.from(PASSWORDS.alice) };
  const request = encodeAccessRequest(login, secret);
  const sent = `Sent an Access-Request for alice to ${formatTarget(target)}`;
  const asking = askOverUdp(target, request, secret, { waitMs: REPLY_LIMIT_MS });
  const reply = (await asking.catch(() => undefined))?.reply;
  if (reply === undefined) return `${sent}\nNo valid reply came. The log says why.`;
  const verdict = reply.code === Code.AccessAccept ? 'Access-Accept' : 'Access-Reject';
  const attributes = decodeAttributes(reply, buildDictionary([])).map(
    (attribute) => `  ${formatName(attribute)} = ${formatValue(attribute)}`,
  );
  return [sent, `Received ${verdict}`, ...attributes].join('\n');
}

function wifiSteps({ host, port }: Target, file: string | undefined): string[] {
  if (file === undefined) return [];
  return [
    'Or as a laptop on Wi-Fi would (eapol_test is in eapoltest):',
    `  eapol_test -c ${shellWord(file)} -a ${host} -p ${port} -s ${SAMPLE_SECRET}`,
  ];
}

export function nextSteps(target: Target, { supplicantFile }: RunningSample): string {
  const isNpmStart = process.env.npm_lifecycle_event === 'start';
  const radtest = isIPv6(target.host) ? 'radtest -6' : 'radtest';
  return [
    'Try it from another terminal (radtest is in freeradius-utils):',
    `  ${radtest} bob ${PASSWORDS.bob} ${formatTarget(target)} 0 ${SAMPLE_SECRET}`,
    ...wifiSteps(target, supplicantFile),
    '',
    'To use your own directory, write a starter file, edit it, and start again with it:',
    '  npx radgate init openldap        (or: active-directory)',
    `  ${isNpmStart ? 'npm start --' : 'npx radgate dev'} --config radgate.yaml`,
    '',
    'Ctrl-C stops.',
  ].join('\n');
}
