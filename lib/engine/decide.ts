// The login path, from the first script to the last.
import { readCredential, type Credential } from '../passwords/credential.ts';
import { willBind } from './account/password.ts';
import {
  asksForCode,
  chooseAuthentication,
  chooseServices,
  scriptChoice,
  type ScriptChoice,
  type Services,
} from './choose-services.ts';
import type { Login } from './login.ts';
import { runDecidingScript, runOutgoingScript } from './scripts/extension-points.ts';
import { useService } from './service.ts';
import { textFrom } from './user-name.ts';
import { reject, type Verdict } from './verdict.ts';

interface Scripted {
  readonly IncomingScript?: string;
  readonly OutgoingScript?: string;
}

export function decide(login: Login): Promise<Verdict> | Verdict {
  const credential = credentialOf(login);
  if (credential !== undefined && 'result' in credential) return credential;
  return betweenScripts(login, login.context.plan.configuration, () => {
    const byRoot = scriptChoice(login);
    return betweenScripts(login, login.arrival.client, () => serve(login, credential, byRoot));
  });
}

/** Undefined only where the relay has verified the user's certificate. */
function credentialOf(login: Login): Credential | Verdict | undefined {
  const { packet, secret, characterSet, eap } = login.arrival;
  if (eap?.method === 'tls') {
    login.method = 'certificate';
    return undefined;
  }
  const credential = readCredential(packet, secret);
  login.method = credential.method;
  if ('reason' in credential) return reject(credential.reason);
  if (credential.method !== 'pap') return credential;
  if (credential.padded.every((octet) => octet === 0)) return reject('empty-password');
  if (characterSet === 'UTF-8') return credential;
  return { ...credential, padded: Buffer.from(textFrom(credential.padded, characterSet)) };
}

function serve(
  login: Login,
  credential: Credential | undefined,
  byRoot: ScriptChoice,
): Promise<Verdict> | Verdict {
  const first = chooseAuthentication(login, byRoot);
  if ('result' in first) return first;
  const { Name, IncomingScript, OutgoingScript } = first.service.settings;
  login.service = Name;

  const byScript = runDecidingScript(login, IncomingScript);
  return betweenScripts(login, { OutgoingScript }, () => {
    if (byScript !== undefined && byScript.result !== 'accept') return byScript;
    const services = chooseServices(login, first);
    if ('result' in services) return services;
    if (byScript === undefined) return useServices(login, services, credential);
    return skippedCode(byScript, services) ?? skippedGroups(byScript, services) ?? byScript;
  });
}

async function useServices(
  login: Login,
  services: Services,
  credential: Credential | undefined,
): Promise<Verdict> {
  const { authentication: first, authorization: second, replaced } = services;
  const duty = first === second ? 'both' : 'authenticate';
  if (
    duty === 'authenticate' &&
    first.servers.some((it) => credential && willBind(it.settings, credential))
  ) {
    login.turn.before('bind-then-search');
  }
  const authentication = await useService(login, { service: first, duty, credential, replaced });
  const refusal = skippedCode(authentication, services) ?? skippedGroups(authentication, services);
  if (refusal !== undefined) return refusal;
  if (duty === 'both' || authentication.result !== 'accept') return authentication;

  const authorization = await betweenScripts(login, second.settings, () =>
    useService(login, { service: second, duty: 'authorize', credential: undefined, replaced }),
  );
  // An accept that rests on an outage must say so in the log.
  const isPlainAccept = authorization.result === 'accept' && authorization.reason === 'ok';
  return skippedGroups(authorization, services) ?? (isPlainAccept ? authentication : authorization);
}

/** One by a script, or in an outage. */
function isUncheckedAccept({ result, reason }: Verdict): boolean {
  return result === 'accept' && reason !== 'ok';
}

function skippedCode(verdict: Verdict, { authentication }: Services): Verdict | undefined {
  if (!isUncheckedAccept(verdict) || !asksForCode(authentication)) return undefined;
  return reject('code-skipped', verdict.detail);
}

function skippedGroups(verdict: Verdict, { replaced }: Services): Verdict | undefined {
  if (!isUncheckedAccept(verdict) || replaced === undefined) return undefined;
  const { Name, OutagePolicy } = replaced.settings;
  if (verdict.reason === 'outage' && OutagePolicy === 'AcceptAll') return undefined;
  return reject('service-not-allowed', `the groups of ${Name} were not checked`);
}

function betweenScripts(
  login: Login,
  { IncomingScript, OutgoingScript }: Scripted,
  inner: () => Promise<Verdict> | Verdict,
): Promise<Verdict> | Verdict {
  const verdict = runDecidingScript(login, IncomingScript) ?? inner();
  if (OutgoingScript === undefined) return verdict;
  return Promise.resolve(verdict).then((it) => runOutgoingScript(login, OutgoingScript, it));
}
