// Bringing the editable items in line with a revision that has been committed. One writer at a
// time has the turn, and renews it after every few steps. Others wait, and take over if it stops.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Plan, planSteps, type Step, takeSteps } from './alignment-plan.ts';
import { idOf, type Items, itemsOf } from './editable-items.ts';
import { passTurn, randomId } from '../revisions/head-writes.ts';
import type { Store } from '../store.ts';
import {
  type Alignment,
  type Head,
  readBlob,
  readHead,
  readTree,
} from '../revisions/stored-revision.ts';

const STEPS_PER_TURN = 50;
const POLLS_PER_TAKEOVER = 20;

/**
 * A writer that was held up may have written after a later revision was aligned. Those writes
 * would pass for an edit, so it takes them back.
 */
async function undoLateWrites(store: Store, plan: Plan, late: readonly Step[]): Promise<void> {
  const head = await readHead(store.table);
  if (head.id === plan.id) return;
  const ids = new Set(late.map(({ key }) => idOf(key)));
  const touched = (items: Items): Items => new Map([...items].filter(([id]) => ids.has(id)));
  const wanted = touched(itemsOf(await readTree(store.table, head)));
  const steps = planSteps(touched(plan.wanted), wanted);
  await takeSteps(store.table, { id: head.id, steps, wanted }, steps);
}

/** Works through a plan for as long as it has the turn. */
export async function align(store: Store, plan: Plan, from: Alignment): Promise<void> {
  const total = plan.steps.length;
  let alignment: Alignment | undefined = from;
  while (alignment) {
    const done: number = Math.min(alignment.done + STEPS_PER_TURN, total);
    const steps = plan.steps.slice(alignment.done, done);
    await takeSteps(store.table, plan, steps);
    const next: Alignment | undefined = done < total ? { turn: randomId(), done } : undefined;
    if (!(await passTurn(store.table, alignment.turn, next))) {
      await undoLateWrites(store, plan, steps);
      return;
    }
    store.onProgress?.({ step: 'items', done, total });
    alignment = next;
  }
}

async function takeOver(store: Store, head: Head, stalled: Alignment): Promise<void> {
  let plan: Plan;
  try {
    const steps = (await readBlob(store.table, 'Plan', head)) as Step[];
    plan = { id: head.id, steps, wanted: itemsOf(await readTree(store.table, head)) };
  } catch (error) {
    // A plan is deleted once it has been carried out.
    if ((await readHead(store.table)).alignment?.turn !== stalled.turn) return;
    throw error;
  }
  const mine = { turn: randomId(), done: stalled.done };
  if (await passTurn(store.table, stalled.turn, mine)) await align(store, plan, mine);
}

/** The head, once no alignment is under way. Until then the items are a mixture, not an edit. */
export async function alignedHead(store: Store): Promise<Head> {
  let patienceMs = store.takeoverMs;
  // Timed on our own clock alone, so that clocks need not agree.
  let seen = { turn: '', at: 0 };
  for (;;) {
    const head = await readHead(store.table);
    if (!head.alignment) return head;
    if (head.alignment.turn !== seen.turn)
      seen = { turn: head.alignment.turn, at: performance.now() };
    if (performance.now() - seen.at < patienceMs) {
      await sleep(store.takeoverMs / POLLS_PER_TAKEOVER);
      continue;
    }
    await takeOver(store, head, head.alignment);
    // Two slow writers must not keep taking the turn from each other.
    patienceMs *= 2;
  }
}
