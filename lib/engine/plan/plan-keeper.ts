import { secretsIn } from '../../config/configuration.ts';
import type { Revision } from '../../config/revision.ts';
import type { Stamp } from '../../invocation/payload.ts';
import { errorMessage } from '../../log/error-message.ts';
import type { Log } from '../../log/log.ts';
import type { Clock } from '../../time/clock.ts';
import type { Secrets } from '../secrets.ts';
import type { Fleet } from './fleet.ts';
import { makePlan } from './make-plan.ts';
import type { Plan } from './plan.ts';

/** A relay that is behind, or a table that was restored, causes at most one read in this time. */
const RECHECK_MS = 1000;
const PAUSE_AFTER_FAILURE_MS = 5000;

export interface Revisions {
  /** The revision in force, or undefined if there is none yet. */
  refresh(): Promise<Revision | undefined>;
}

/** Holds the plan in force. It reads the table only when the relay has seen another revision. */
export class PlanKeeper {
  plan: Plan | undefined;
  private checkedAt = -Infinity;
  private failedAt = -Infinity;

  constructor(
    private readonly revisions: Revisions,
    private readonly fleet: Fleet,
    private readonly secrets: Secrets,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  isBehind(seen: Stamp): boolean {
    if (this.plan === undefined) return true;
    const own = this.plan.stamp;
    if (isSame(own, seen)) return false;
    const now = this.clock.now();
    if (now - this.failedAt < PAUSE_AFTER_FAILURE_MS) return false;
    const isNewer = seen.revision > own.revision || seen.reload > own.reload;
    return isNewer || now - this.checkedAt >= RECHECK_MS;
  }

  /** Never rejects: if the table cannot be read, the plan in force stays. */
  async refresh(): Promise<void> {
    this.checkedAt = this.clock.now();
    try {
      const revision = await this.revisions.refresh();
      if (revision === undefined || (this.plan && isSame(this.plan.stamp, revision.stamp))) return;
      await this.adopt(revision);
    } catch (error) {
      this.failedAt = this.clock.now();
      const consequence = this.plan ? 'The last one keeps serving.' : 'Requests are dropped.';
      const message = `Cannot load the configuration: ${errorMessage(error)}. ${consequence}`;
      this.log.write({ level: 'error', event: 'config', message });
    }
  }

  private async adopt(revision: Revision): Promise<void> {
    if (this.plan && this.plan.stamp.reload !== revision.stamp.reload) this.secrets.expireAll();
    this.plan = await makePlan(revision, this.fleet.adopt(revision));
    this.secrets.keepOnly(secretsIn(revision.configuration));
  }
}

function isSame(one: Stamp, other: Stamp): boolean {
  return one.revision === other.revision && one.reload === other.reload;
}
