// Which services decide a login. A script of /Radius goes by what the user typed, such as a realm,
// so its choice must not lift what the client's own services demand.
import { findByName, serversKey } from '../config/configuration.ts';
import { Variable } from './environment.ts';
import type { Login } from './login.ts';
import type { ServicePlan } from './plan/plan.ts';
import { reject, type Verdict } from './verdict.ts';

/** The two variables' values. A script that sets one makes a new list, even of the same name. */
export interface ScriptChoice {
  readonly authentication: readonly string[];
  readonly authorization: readonly string[];
}

export interface Services {
  readonly authentication: ServicePlan;
  readonly authorization: ServicePlan;
  /** The client's own service, if a script replaced it and its groups must hold all the same. */
  readonly replaced: ServicePlan | undefined;
}

/** The authenticating service, and what is needed to choose the other after its script has run. */
export interface FirstChoice {
  readonly service: ServicePlan;
  readonly isByScript: boolean;
  /** If /Radius's script had a say: the service that would authorize without it, by the client's wish. */
  readonly clientsOwn: ServicePlan | undefined;
}

export function scriptChoice({ environment }: Login): ScriptChoice {
  return {
    authentication: environment.all(Variable.AuthenticationService),
    authorization: environment.all(Variable.AuthorizationService),
  };
}

/** @param byRoot The choice as /Radius's script left it, before the client's ran. */
export function chooseAuthentication(login: Login, byRoot: ScriptChoice): FirstChoice | Verdict {
  const now = scriptChoice(login);
  const [byScript] = now.authentication;
  const name = byScript ?? usualAuthentication(login);
  const service = serviceNamed(login, name);
  if (service === undefined) return reject('no-service', name);

  const rootAuthenticates = byScript !== undefined && now.authentication === byRoot.authentication;
  if (rootAuthenticates) {
    const refusal = liftedFactor(login, service);
    if (refusal !== undefined) return refusal;
  }
  const isAuthorizerByClient = now.authorization !== byRoot.authorization;
  const rootAuthorizes = now.authorization.length > 0 && !isAuthorizerByClient;
  const { AuthenticationService, AuthorizationService } = login.arrival.client;
  const authorizerByClient = isAuthorizerByClient ? now.authorization[0] : undefined;
  const authenticatorByClient = rootAuthenticates ? undefined : byScript;
  const ownName =
    authorizerByClient ?? authenticatorByClient ?? AuthorizationService ?? AuthenticationService;
  const clientsOwn = rootAuthenticates || rootAuthorizes ? serviceNamed(login, ownName) : undefined;
  return { service, isByScript: byScript !== undefined, clientsOwn };
}

export function chooseServices(login: Login, first: FirstChoice): Services | Verdict {
  const authentication = first.service;
  const name = authorizationName(login, first.isByScript);
  const authorization = name === undefined ? authentication : serviceNamed(login, name);
  if (authorization === undefined) return reject('no-service', name);
  if (asksForCode(authorization) && !asksForCode(authentication)) {
    return reject('code-skipped', `${authorization.settings.Name} is chosen only to authorize`);
  }

  const own = first.clientsOwn;
  const isAsUsual =
    authorization === own && authentication === serviceNamed(login, usualAuthentication(login));
  if (own === undefined || own.groups.length === 0 || isAsUsual) {
    return { authentication, authorization, replaced: undefined };
  }
  // In another directory, a namesake could stand in for a member.
  const stranger = [authentication, authorization].find((it) => !hasSameServers(it, own));
  if (stranger !== undefined) return notAllowed(stranger, own, 'has other RemoteServers than');
  return { authentication, authorization, replaced: own };
}

export function asksForCode({ settings }: ServicePlan): boolean {
  return settings.OneTimeCode !== 'None';
}

function serviceNamed(login: Login, name: string | undefined): ServicePlan | undefined {
  return name === undefined ? undefined : findByName(login.context.plan.services, name);
}

function usualAuthentication({ arrival, context }: Login): string | undefined {
  const { DefaultAuthenticationService } = context.plan.configuration;
  return arrival.client.AuthenticationService ?? DefaultAuthenticationService;
}

/**
 * Undefined means the authenticating service. Whoever chooses that chooses it for authorization
 * too, or a default could lift its groups.
 */
function authorizationName(login: Login, isChosenByScript: boolean): string | undefined {
  const { client } = login.arrival;
  const byScript = login.environment.first(Variable.AuthorizationService);
  if (byScript !== undefined || isChosenByScript) return byScript;
  if (client.AuthorizationService !== undefined || client.AuthenticationService !== undefined) {
    return client.AuthorizationService;
  }
  return login.context.plan.configuration.DefaultAuthorizationService;
}

/** What a service may demand of a user, which the one that takes its place must demand too. */
const FACTORS: Readonly<Record<string, (service: ServicePlan) => boolean>> = {
  'for a password': ({ settings }) => settings.OneTimeCode !== 'Only',
  'for a code': asksForCode,
  'everybody for a code': (it) => asksForCode(it) && it.settings.UnenrolledUsers === 'Reject',
};

function liftedFactor(login: Login, chosen: ServicePlan): Verdict | undefined {
  const usual = serviceNamed(login, usualAuthentication(login));
  if (usual === undefined) return undefined;
  const lifted = Object.entries(FACTORS).find(([, demands]) => demands(usual) && !demands(chosen));
  return lifted && notAllowed(chosen, usual, `does not ask ${lifted[0]}, unlike`);
}

export function hasSameServers(one: ServicePlan, other: ServicePlan): boolean {
  return serversKey(one.settings) === serversKey(other.settings);
}

function notAllowed(chosen: ServicePlan, usual: ServicePlan, relation: string): Verdict {
  return reject(
    'service-not-allowed',
    `${chosen.settings.Name} ${relation} ${usual.settings.Name}`,
  );
}
