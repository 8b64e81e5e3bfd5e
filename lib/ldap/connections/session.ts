import type { Result, Search, SearchResult, Session } from '../directory.ts';
import { DirectoryFailure, unlessOwnFault } from '../failure.ts';
import type { Member, Pool } from './pool.ts';

/** One request's use of a server. It holds at most one connection of each pool. */
export class PooledSession implements Session {
  isEnded = false;
  isBinding = false;
  readonly held: Member[] = [];
  private searching: Member | Promise<Member> | undefined;
  private binding: Member | undefined;
  private hasBound = false;

  constructor(
    private readonly searches: Pool,
    private readonly binds: Pool,
  ) {}

  /** If the connection breaks, the search is sent once more on a fresh one. */
  async search(search: Search, isRetry = false): Promise<SearchResult> {
    const taking = (this.searching ??= this.take(this.searches));
    const member = taking instanceof Promise ? await taking : taking;
    this.assertNotEnded();
    let result: SearchResult;
    try {
      result = await member.connection.search(search);
    } catch (error) {
      if (!(error instanceof DirectoryFailure) || this.isEnded) throw error;
      // A second Timeout here would use up the request's life before the next server is asked.
      if (isRetry || error.kind === 'timeout') throw error;
      if (this.searching === taking) this.searching = undefined;
      this.giveBack(member);
      return await this.search(search, true);
    } finally {
      if (this.isEnded) this.searches.serve();
    }
    return unlessOwnFault(result);
  }

  async reserveBind(): Promise<void> {
    this.binding ??= await this.take(this.binds);
  }

  /** Never sent twice: the server may have counted the first toward a lockout. */
  async bind(dn: string, password: Buffer): Promise<Result> {
    if (this.hasBound) throw new Error('A request binds as its user once on a server');
    this.hasBound = true;
    const member = this.binding?.connection.isUsable ? this.binding : await this.take(this.binds);
    this.assertNotEnded();
    this.isBinding = true;
    try {
      const result = unlessOwnFault(await member.connection.bind(dn, password, true));
      this.isBinding = false;
      return result;
    } finally {
      this.giveBack(member);
      this.binds.serve();
    }
  }

  end(): void {
    this.isEnded = true;
    for (const member of this.held.splice(0)) member.pool.giveBack(member);
  }

  private take(pool: Pool): Member | Promise<Member> {
    this.assertNotEnded();
    return pool.take(this);
  }

  private giveBack(member: Member): void {
    if (!this.held.includes(member)) return;
    this.held.splice(this.held.indexOf(member), 1);
    member.pool.giveBack(member);
  }

  private assertNotEnded(): void {
    if (this.isEnded) throw new DirectoryFailure('unreachable', 'the request has ended');
  }
}
