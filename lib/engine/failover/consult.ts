import type { Session } from '../../ldap/directory.ts';
import { DirectoryFailure } from '../../ldap/failure.ts';
import type { Login } from '../login.ts';
import type { ServicePlan } from '../plan/plan.ts';
import type { ServerPlan } from '../plan/server-plan.ts';
import { drop, type Verdict } from '../verdict.ts';
import { mayAcceptUnchecked, withoutAnswer } from './outage.ts';
import { Entrant, Race, type Win } from './race.ts';

/** What a login wants from one of a service's servers. */
export interface Errand<Found> {
  /** May be raced, so it changes nothing, here or in the directory. */
  readonly read: (server: ServerPlan, session: Session) => Promise<Found>;
  /** Runs at the server that answered first, and may bind as the user. */
  finish(server: ServerPlan, session: Session, found: Found): Promise<Verdict> | Verdict;
}

/** The verdict of `finish` at the first server that sees the errand through, or else the outage's. */
export async function consult<Found>(
  login: Login,
  service: ServicePlan,
  errand: Errand<Found>,
): Promise<Verdict> {
  const servers = service.rotation?.next(service.servers) ?? service.servers;
  const entrants = servers.map((server) => new Entrant(server));
  const needsProof = mayAcceptUnchecked(service.settings);
  while (!login.turn.isOver) {
    const race = new Race(entrants, errand.read, login.context.clock, needsProof);
    login.turn.onEnd(() => race.cancel());
    const win = await race.result;
    if (win === undefined) return withoutAnswer(login, service, entrants);
    const verdict = await finish(login, errand, win);
    if (verdict !== undefined) return verdict;
    for (const entrant of entrants) entrant.finding = undefined;
  }
  return drop('no-answer');
}

/** Undefined if the server fails. It is not asked again, since it may have counted the bind. */
async function finish<Found>(
  login: Login,
  errand: Errand<Found>,
  { entrant, session, value }: Win<ServerPlan, Found>,
): Promise<Verdict | undefined> {
  const { clock } = login.context;
  const { health, settings } = entrant.server;
  function checkBind(): void {
    if (session.isBinding) health.bindFailed();
  }
  const cancel = settings.UseBindBasedAuthentication && clock.after(health.patienceMs, checkBind);
  login.turn.onEnd(() => {
    checkBind();
    session.end();
  });
  try {
    return await errand.finish(entrant.server, session, value);
  } catch (error) {
    if (!(error instanceof DirectoryFailure)) throw error;
    login.trace?.('password', `The bind got no answer from ${settings.Name}: ${error.message}`);
    if (session.isBinding && !login.turn.isOver) health.bindFailed(error);
    entrant.turnsLeft = 0;
    entrant.last = { failure: error, at: clock.now() };
    return undefined;
  } finally {
    if (cancel) cancel();
    session.end();
  }
}
