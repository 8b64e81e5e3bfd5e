// `radgate token`: the entry that a name stands for, found as a login would find it.
import { findByName, type Client } from '../../config/configuration.ts';
import type { Identified, Identify, IdentifyOutcome } from '../../invocation/token-calls.ts';
import { MAX_USERS_A_CALL } from '../../invocation/token-calls.ts';
import { errorMessage } from '../../log/error-message.ts';
import { MAX_VALUE_OCTETS } from '../../radius/packets/packet.ts';
import { within } from '../../time/clock.ts';
import { ID_ATTRIBUTES, type Owner } from '../../tokens/token.ts';
import { asksForCode, hasSameServers } from '../choose-services.ts';
import { findEntry } from '../entry/find-entry.ts';
import { Variable } from '../environment.ts';
import { consult } from '../failover/consult.ts';
import { Login, type LoginContext } from '../login.ts';
import type { Plan, ServicePlan } from '../plan/plan.ts';
import { readQuery } from '../query.ts';
import { explanationOf } from '../reasons.ts';
import { madeUpArrival } from '../request/made-up-arrival.ts';
import { runDecidingScript } from '../scripts/extension-points.ts';
import { OpenTurn } from '../turn.ts';
import { describeVerdict, drop, OK, reject, type Verdict } from '../verdict.ts';
import { ownerOf } from './owner.ts';

const DEADLINE_MS = 25_000;

type Request = Identify['identify'];

export async function identify(request: Request, context: LoginContext): Promise<IdentifyOutcome> {
  try {
    if (request.users.length > MAX_USERS_A_CALL) throw new Error('The call has too many users.');
    const { plan } = context;
    const named = request.client === undefined ? undefined : clientNamed(request.client, plan);
    const service = serviceFor(request.service ?? named?.AuthenticationService, plan);
    const route = { service, client: named ?? clientOf(service, plan) };
    const isFixed = request.service !== undefined;
    const found = request.users.map((user) => identifyOne(user, route, isFixed, context));
    return { result: 'identified', users: await Promise.all(found) };
  } catch (error) {
    return { result: 'refused', message: errorMessage(error) };
  }
}

/** Users can be enrolled before any service asks for a code. */
function serviceFor(name: string | undefined, { services, configuration }: Plan): ServicePlan {
  const all = [...services.values()];
  const namesOf = (some: ServicePlan[]): string => some.map((it) => it.settings.Name).join(', ');
  if (name !== undefined) {
    const named = findByName(services, name);
    if (named !== undefined) return named;
    throw new Error(`No service is ${name}. There are ${namesOf(all)}.`);
  }
  const usual = findByName(services, configuration.DefaultAuthenticationService ?? '');
  const withCode = all.filter(asksForCode);
  if (withCode.length === 0 && usual !== undefined) return usual;
  const candidates = withCode.length > 0 ? withCode : all;
  const [first] = candidates;
  if (first === undefined) throw new Error('There are no services. Add one under Services.');
  if (candidates.every((it) => hasSameServers(it, first))) return first;
  throw new Error(`Name the user's service with --service: ${namesOf(candidates)}.`);
}

async function identifyOne(
  user: string,
  { service: usual, client }: { service: ServicePlan; client: Client },
  isFixed: boolean,
  context: LoginContext,
): Promise<Identified> {
  const { plan, clock } = context;
  const turn = new OpenTurn();
  if (Buffer.byteLength(user) > MAX_VALUE_OCTETS) return explained(reject('bad-user-name'));
  const arrival = await madeUpArrival({ user, password: '' }, client, plan);
  const login = new Login(arrival, context, turn);
  // Scripts may take a realm off the name, or say where to search. Their verdicts are for logins.
  runDecidingScript(login, plan.configuration.IncomingScript);
  runDecidingScript(login, client.IncomingScript);
  const chosen = isFixed ? undefined : login.environment.first(Variable.AuthenticationService);
  const service = findByName(plan.services, chosen ?? '') ?? usual;
  login.service = service.settings.Name;
  runDecidingScript(login, service.settings.IncomingScript);

  const found = (await within(clock, DEADLINE_MS, findOwner(login, service))) ?? drop('timeout');
  turn.end();
  return 'result' in found ? explained(found) : found;
}

function explained(verdict: Verdict): Identified {
  const { fix = '' } = explanationOf(verdict.reason);
  return { reason: verdict.reason, message: `${describeVerdict(verdict)} ${fix}`.trim() };
}

function clientNamed(name: string, { configuration }: Plan): Client {
  const client = findByName(configuration.Clients, name);
  if (client === undefined) throw new Error(`No client is ${name}.`);
  return client;
}

/** A client's script may send the search elsewhere, to a namesake. */
function clientOf({ settings }: ServicePlan, { configuration }: Plan): Client {
  const all = [...configuration.Clients.values()];
  const users = all.filter((client) => {
    const usual = client.AuthenticationService ?? configuration.DefaultAuthenticationService;
    return usual?.toLowerCase() === settings.Name.toLowerCase();
  });
  const candidates = users.length > 0 ? users : all;
  const [first] = candidates;
  if (first === undefined) throw new Error('There are no clients. Add one under Clients.');
  const other = candidates.find(({ IncomingScript }) => IncomingScript !== first.IncomingScript);
  if (other === undefined) return first;
  throw new Error(
    `Clients have different IncomingScripts. Name the user's with --client, such as ${first.Name} or ${other.Name}.`,
  );
}

async function findOwner(login: Login, service: ServicePlan): Promise<Owner | Verdict> {
  const query = readQuery(login, service);
  if ('result' in query) return query;
  let owner: Owner | undefined;
  const verdict = await consult(login, service, {
    read: (server, session) => {
      const attributes = [...server.attributes.authorize, ...ID_ATTRIBUTES];
      return findEntry(session, server, query, attributes, undefined);
    },
    finish: (_server, _session, located) => {
      if ('result' in located) return located;
      owner = ownerOf(located.entry);
      return OK;
    },
  });
  return owner ?? reject(verdict.reason, verdict.detail);
}
