import type { Session } from '../../ldap/directory.ts';
import { DirectoryFailure } from '../../ldap/failure.ts';
import type { Cancel, Clock } from '../../time/clock.ts';
import type { Server } from '../plan/fleet.ts';
import type { Finding } from './server-health.ts';

/** While a request waits on one server, its findings about the others must not grow old. */
const RECHECK_MS = 1000;

/** One request's dealings with one server. */
export class Entrant<S extends Server> {
  sessions: Session[] = [];
  /** A server that has failed the request gets it again if it then passes a trial. */
  turnsLeft = 2;
  turn = { startedAt: 0, isStalled: false, hasSecondTry: false };
  isExamining = false;
  last: { readonly failure: DirectoryFailure; readonly at: number } | undefined;
  finding: Finding | undefined;

  constructor(readonly server: S) {}
}

/** The caller ends the session. */
export interface Win<S extends Server, T> {
  readonly entrant: Entrant<S>;
  readonly session: Session;
  readonly value: T;
}

/**
 * Gets one answer from a service's servers. One that fails passes the request on at once; one that
 * is slow passes it on after FailoverDelay and stays in the race. When none is left, a silent one is
 * asked again on a fresh connection, and the request waits on trials.
 */
export class Race<S extends Server, T> {
  /** Undefined if nobody answered. Each entrant then has a finding. */
  readonly result: Promise<Win<S, T> | undefined>;
  private resolve: (win: Win<S, T> | undefined) => void = () => undefined;
  private reject: (error: unknown) => void = () => undefined;
  private readonly queue: Entrant<S>[];
  private cancelTimer: Cancel | undefined;
  private isOver = false;

  constructor(
    private readonly entrants: readonly Entrant<S>[],
    private readonly work: (server: S, session: Session) => Promise<T>,
    private readonly clock: Clock,
    private readonly needsProof: boolean,
  ) {
    this.result = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    this.queue = entrants.filter(mayBeAsked).sort((one, other) => placeOf(one) - placeOf(other));
    for (const { server } of entrants) server.health.doChores();
    this.advance();
  }

  /** Ends every attempt. The result then never comes. */
  cancel(): void {
    this.isOver = true;
    this.cancelTimer?.();
    for (const entrant of this.entrants) endSessions(entrant);
  }

  private advance(): void {
    // With FailoverDelay 0 a server keeps the request until it fails or is down.
    const keeper = this.entrants.find((it) => isRunning(it) && !it.server.settings.FailoverDelay);
    const next = keeper ? undefined : this.queue.shift();
    if (next !== undefined) return this.startTurn(next);
    this.setTimer(RECHECK_MS);
    for (const entrant of keeper ? [keeper] : this.entrants) {
      if (isRunning(entrant) && !entrant.turn.isStalled) continue;
      if (isRunning(entrant) && !keeper && !entrant.turn.hasSecondTry) {
        entrant.turn.hasSecondTry = true;
        this.attempt(entrant);
      }
      if (!entrant.isExamining) this.examine(entrant).catch(this.reject);
    }
  }

  private startTurn(entrant: Entrant<S>): void {
    entrant.turnsLeft -= 1;
    entrant.turn = { startedAt: this.clock.now(), isStalled: false, hasSecondTry: false };
    entrant.finding = undefined;
    this.attempt(entrant);
    this.setTimer(entrant.server.health.patienceMs);
  }

  private attempt(entrant: Entrant<S>): void {
    const session = entrant.server.directory.begin();
    entrant.sessions.push(session);
    this.work(entrant.server, session).then(
      (value) => takeOut(entrant, session) && this.won({ entrant, session, value }),
      (error: unknown) => takeOut(entrant, session) && this.failed(entrant, session, error),
    );
  }

  private setTimer(ms: number): void {
    this.cancelTimer?.();
    this.cancelTimer = this.clock.after(ms, () => {
      for (const { server, turn } of this.entrants.filter(isRunning)) {
        if (server.health.checkForStall()) turn.isStalled = true;
      }
      this.advance();
    });
  }

  private async examine(entrant: Entrant<S>): Promise<void> {
    const { health } = entrant.server;
    entrant.isExamining = true;
    const finding = await health.examine(this.needsProof);
    entrant.isExamining = false;
    if (this.isOver) return;
    const hasPassed = finding !== undefined && finding.failure === undefined;
    if (isRunning(entrant)) {
      if (finding?.failure === undefined || health.mark.standing !== 'down') return;
      endSessions(entrant);
      if (!entrant.server.settings.FailoverDelay) this.advance();
    }
    if (hasPassed && entrant.turnsLeft > 0) return this.startTurn(entrant);
    entrant.finding = hasPassed ? inLightOfFailure(finding, entrant.last) : finding;
    if (this.entrants.some((it) => it.finding === undefined)) return;
    this.cancel();
    this.resolve(undefined);
  }

  private won(win: Win<S, T>): void {
    const { server, turn } = win.entrant;
    server.health.answered(turn.startedAt);
    for (const other of this.entrants) {
      // One that was asked later may be just as fast.
      const hadHeadStart = other.turn.startedAt < turn.startedAt;
      if (hadHeadStart && isRunning(other) && other.turn.isStalled) other.server.health.stumbled();
    }
    this.cancel();
    this.resolve(win);
  }

  private failed(entrant: Entrant<S>, session: Session, error: unknown): void {
    session.end();
    if (!(error instanceof DirectoryFailure)) {
      this.cancel();
      return this.reject(error);
    }
    entrant.last = { failure: error, at: this.clock.now() };
    entrant.server.health.failed(error);
    if (!isRunning(entrant)) this.advance();
  }
}

/** A trial that passed does not undo a faulty or missing answer, nor a failure that came after it. */
function inLightOfFailure(passed: Finding, last: Entrant<Server>['last']): Finding | undefined {
  const wasAsked = last?.failure.isAtOpening === false && last.failure.kind !== 'unreachable';
  if (wasAsked || last?.failure.kind === 'unavailable') return { ...passed, failure: last.failure };
  return last && (passed.trial?.startedAt ?? 0) < last.at ? undefined : passed;
}

function mayBeAsked({ turnsLeft, server }: Entrant<Server>): boolean {
  return turnsLeft > 0 && server.health.mark.standing !== 'down';
}

/** Those that are up keep their order. Suspect ones follow, the last to fail last. */
function placeOf({ server }: Entrant<Server>): number {
  return server.health.mark.standing === 'up' ? -1 : server.health.failedAt;
}

function isRunning({ sessions }: Entrant<Server>): boolean {
  return sessions.length > 0;
}

/** False if the session has been ended meanwhile. */
function takeOut({ sessions }: Entrant<Server>, session: Session): boolean {
  return sessions.includes(session) && sessions.splice(sessions.indexOf(session), 1).length > 0;
}

function endSessions({ sessions }: Entrant<Server>): void {
  for (const session of sessions.splice(0)) session.end();
}
