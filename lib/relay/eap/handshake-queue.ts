import { createFairQueue, type Queued } from '../forwarding/fair-queue.ts';

interface Waiting extends Queued {
  readonly resolve: (hasTurn: boolean) => void;
}

/**
 * A part of a handshake holds the processor for a millisecond or more. One runs in each turn of the
 * event loop, so that other logins are read and answered between any two of them.
 */
export class HandshakeQueue {
  private readonly fresh = createFairQueue<Waiting>();
  /** They go first: under overload, half of every handshake would let nobody in. */
  private readonly begun = createFairQueue<Waiting>();
  private isRunning = false;

  constructor(
    private readonly capacity: number,
    private readonly now: () => number,
  ) {}

  /** Resolves to false if it lost its place in a full queue. */
  wait(sender: Queued, isFirst: boolean): Promise<boolean> {
    const queue = isFirst ? this.fresh : this.begun;
    return new Promise((resolve) => {
      queue.add({ ...sender, resolve });
      if (queue.size > this.capacity) queue.shed()?.resolve(false);
      if (!this.isRunning) this.runNext();
    });
  }

  private runNext(): void {
    const now = this.now();
    const next = this.begun.take(now) ?? this.fresh.take(now);
    this.isRunning = next !== undefined;
    if (next === undefined) return;
    next.resolve(true);
    setImmediate(() => this.runNext());
  }
}
