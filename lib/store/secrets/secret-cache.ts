import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Parameter, SSMClient } from '@aws-sdk/client-ssm';
import { within } from '../../time/clock.ts';
import { SystemClock } from '../../time/system-clock.ts';
import { createSsm } from '../aws/clients.ts';
import { LOGIN_DEADLINE_MS } from '../aws/deadline.ts';
import { fetchParameters, isDenial, MADE_NAME, NAMES_PER_CALL } from './secret-reads.ts';
import { requireMissing, SecretUnreadable, versionOf } from './secret-reads.ts';

const FRESH_MS = 300_000;
/** The least time between reads of a secret that has a value. */
const REREAD_MS = 5000;
/** The least time between reads of a secret that has none. */
const FAILURE_MS = 1000;
/** How long a login waits for a new value when it could use the old one. */
const BRIEF_WAIT_MS = 500;
/** An attempt that has lasted this long has outlived its deadline, so the process was frozen. */
const FROZEN_MS = LOGIN_DEADLINE_MS + 1000;
/** SSM gives an account 40 calls a second. Two tasks that start together leave ten for logins. */
const WARMING_GAP_MS = 1000 / 15;
/** `ssm:/radgate/NAME/clients`. */
const FOLDER = /^ssm:(?:\/[^/]*){3}/;

interface Entry {
  readonly reference: string;
  /** Access is granted by folder, so a call keeps to one. */
  readonly folder: string;
  value?: Buffer;
  version?: string;
  /** Of the last read. */
  failure?: SecretUnreadable;
  /** SSM denies a whole call for one name in it, so such a name gets calls of its own. */
  wasDenied?: boolean;
  /** When the next read is due. */
  dueAt: number;
  rereadAt: number;
  /** Whether get() should wait for the next read. */
  expired: boolean;
  /** A read from before an expiry is forgotten, so that it cannot pass for a later one. */
  read?: Read;
}

/** Up to ten entries that share their calls. */
interface Read {
  readonly folder: string;
  readonly entries: Entry[];
  /** Never rejects: the outcome is left in the entries. */
  done?: Promise<void>;
  attemptedAt: number;
}

function expire(entry: Entry): void {
  entry.dueAt = -Infinity;
  entry.expired = true;
  entry.read = undefined;
}

/** Secrets by reference, read ahead of use. What is cached keeps serving while SSM fails. */
export class SecretCache {
  private entries = new Map<string, Entry>();
  /** By folder: the read that look-ups of this turn of the event loop join. */
  private readonly gathering = new Map<string, Read>();

  /** The SDK's own pauses after throttling would use up a login's deadline. */
  constructor(
    private readonly ssm: SSMClient = createSsm({ maxAttempts: 1 }),
    private readonly now: () => number = Date.now,
  ) {}

  /** What is cached. A stale value is returned, and read again in the background. */
  peek(reference: string): Buffer | undefined {
    const entry = this.entries.get(reference);
    if (entry?.value && this.now() >= entry.dueAt) void this.read(entry);
    return entry?.value;
  }

  /** Rejects, with SecretUnreadable, only if nothing is cached and nothing can be read. */
  async get(reference: string): Promise<Buffer> {
    const entry = this.entryFor(reference);
    if (entry.read && this.wasFrozen(entry.read)) expire(entry);
    if (this.now() >= entry.dueAt) {
      const reading = this.read(entry);
      if (!entry.value) await reading;
      else if (entry.expired) await this.waitBriefly(entry, reading);
    }
    if (entry.value) return entry.value;
    throw entry.failure ?? new SecretUnreadable(reference, 'no answer has come yet');
  }

  /** For when a secret was refused: reads it again, at most every 5 s. */
  async reread(reference: string): Promise<Buffer> {
    const entry = this.entryFor(reference);
    if (entry.value && this.now() >= entry.rereadAt) {
      entry.rereadAt = this.now() + REREAD_MS;
      void this.read(entry);
    }
    // A wrong signature causes this too, and must not be held up for as long as SSM throttles.
    if (entry.read?.done) await within(new SystemClock(), LOGIN_DEADLINE_MS, entry.read.done);
    return entry.value ?? this.get(reference);
  }

  /** On reload: the next get() waits briefly for a new value, and the old serves if none comes. */
  expireAll(): void {
    for (const entry of this.entries.values()) expire(entry);
  }

  /** Names all that will be used. Calls that have room are filled with these, in this order. */
  keepOnly(references: ReadonlySet<string>): void {
    this.entries = new Map([...references].map((one) => [one, this.entryFor(one)]));
  }

  /** Reads all that is due, at a pace that leaves SSM's rate to others too. Never rejects. */
  async warm(): Promise<SecretUnreadable[]> {
    let deniedInARow = 0;
    let nextCallAt = 0;
    for (const entry of this.entries.values()) {
      const pauseMs = nextCallAt - performance.now();
      if (pauseMs > 0 && this.now() >= entry.dueAt) await sleep(pauseMs);
      if (this.now() >= entry.dueAt) {
        nextCallAt = performance.now() + WARMING_GAP_MS;
        await this.read(entry);
      }
      deniedInARow = entry.wasDenied ? deniedInARow + 1 : 0;
      if (entry.failure?.kind === 'unreachable' || deniedInARow > NAMES_PER_CALL) {
        this.presume(entry.failure?.cause);
        break;
      }
    }
    return this.faults();
  }

  /** What could not be read. While a value is cached, an SSM that is out of reach is no fault. */
  faults(): SecretUnreadable[] {
    return [...this.entries.values()].flatMap(({ value, failure }) =>
      failure && (!value || failure.kind !== 'unreachable') ? failure : [],
    );
  }

  /** Those not yet tried would fail in the same way. Each is still read when it is asked for. */
  private presume(cause: unknown): void {
    for (const entry of this.entries.values()) {
      if (!entry.value) entry.failure ??= new SecretUnreadable(entry.reference, cause);
    }
  }

  private entryFor(reference: string): Entry {
    let entry = this.entries.get(reference);
    if (!entry) {
      const folder = FOLDER.exec(reference)?.[0] ?? '';
      entry = { reference, folder, dueAt: -Infinity, rereadAt: -Infinity, expired: false };
      this.entries.set(reference, entry);
    }
    return entry;
  }

  private async waitBriefly(entry: Entry, reading: Promise<void>): Promise<void> {
    const { read } = entry;
    await within(new SystemClock(), BRIEF_WAIT_MS, reading);
    if (entry.read === read) entry.expired = false;
  }

  /** A quiet function is frozen before any background read ends, so the next one is waited for. */
  private wasFrozen(read: Read): boolean {
    return this.now() - read.attemptedAt > FROZEN_MS;
  }

  private read(entry: Entry): Promise<void> {
    if (!entry.read) {
      entry.read = this.readWithRoomFor(entry);
      entry.read.entries.push(entry);
    }
    entry.read.done ??= this.carryOut(entry.read);
    return entry.read.done;
  }

  private readWithRoomFor({ folder, wasDenied }: Entry): Read {
    const fresh = { folder, entries: [], attemptedAt: this.now() };
    if (wasDenied) return fresh;
    const gathering = this.gathering.get(folder);
    if (gathering && gathering.entries.length < NAMES_PER_CALL) return gathering;
    this.gathering.set(folder, fresh);
    return fresh;
  }

  private async carryOut(read: Read): Promise<void> {
    await nextTurn();
    if (this.gathering.get(read.folder) === read) {
      this.gathering.delete(read.folder);
      this.fill(read);
    }
    // What is cached is decrypted again only if its version has changed.
    const cached = read.entries.filter(({ value }) => value);
    const wanted = read.entries.filter(({ value }) => !value);
    await Promise.all([this.call(read, wanted, true), this.call(read, cached, false)]);
  }

  private fill(read: Read): void {
    const now = this.now();
    for (const entry of this.entries.values()) {
      if (read.entries.length === NAMES_PER_CALL) return;
      const isWanted = !entry.read && now >= entry.dueAt;
      if (!isWanted || entry.wasDenied || entry.folder !== read.folder) continue;
      entry.read = read;
      read.entries.push(entry);
    }
  }

  private async call(read: Read, entries: readonly Entry[], decrypt: boolean): Promise<void> {
    if (entries.length === 0) return;
    const references = entries.map(({ reference }) => reference);
    const onAttempt = (): void => void (read.attemptedAt = this.now());
    let found: Map<string, Parameter>;
    try {
      found = await fetchParameters(this.ssm, references, { decrypt, onAttempt });
      const absent = decrypt ? references.filter((it) => !found.has(it)) : [];
      if (absent.length > 0) await requireMissing(this.ssm, absent, onAttempt);
    } catch (cause) {
      return this.failCall(read, entries, decrypt, cause);
    }
    const changed: Entry[] = [];
    for (const entry of entries) {
      const parameter = found.get(entry.reference);
      if (!parameter?.Value) this.finish(read, entry, new SecretUnreadable(entry.reference));
      else if (decrypt) this.keep(read, entry, Buffer.from(parameter.Value), versionOf(parameter));
      else if (versionOf(parameter) === entry.version) this.finish(read, entry);
      else changed.push(entry);
    }
    await this.call(read, changed, true);
  }

  private async failCall(
    read: Read,
    entries: readonly Entry[],
    decrypt: boolean,
    cause: unknown,
  ): Promise<void> {
    if (isDenial(cause) && entries.length > 1) {
      await Promise.all(entries.map((entry) => this.call(read, [entry], decrypt)));
      return;
    }
    for (const entry of entries) {
      this.finish(read, entry, new SecretUnreadable(entry.reference, cause));
    }
  }

  private keep(read: Read, entry: Entry, value: Buffer, version: string): void {
    if (entry.read !== read && entry.value) return;
    // The same Buffer while the value is the same, so that callers can compare by identity.
    if (!entry.value?.equals(value)) entry.value = value;
    entry.version = version;
    this.finish(read, entry);
  }

  private finish(read: Read, entry: Entry, failure?: SecretUnreadable): void {
    if (entry.read !== read) return;
    entry.read = undefined;
    entry.expired = false;
    entry.failure = failure;
    entry.wasDenied = failure?.kind === 'denied';
    if (!failure) {
      entry.dueAt = MADE_NAME.test(entry.reference) ? Infinity : this.now() + FRESH_MS;
    } else if (this.wasFrozen(read)) {
      expire(entry);
    } else {
      entry.dueAt = this.now() + (entry.value ? REREAD_MS : FAILURE_MS);
    }
  }
}
