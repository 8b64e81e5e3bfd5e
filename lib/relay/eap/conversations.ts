import { randomBytes } from 'node:crypto';
import type { Configuration } from '../../config/configuration.ts';
import type { Step } from '../../eap/exchange.ts';
import { Failure } from '../../eap/failure.ts';
import { AttributeType, valuesOf } from '../../radius/packets/packet.ts';
import type { EapParts, EapRequest, EapService } from '../eap-seam.ts';
import { Conversation, overloaded, type Surroundings } from './conversation.ts';
import { FailureLog } from './failure-log.ts';
import { HandshakeQueue } from './handshake-queue.ts';
import { sendReject } from './packets.ts';
import { Profiles } from './profiles.ts';

/** A device can make OpenSSL hold some 250 KB, and the smallest task has 512 MB. */
export const MAX_CONVERSATIONS = 1024;
/** Long enough to type a password or a code. */
const MAX_SILENCE_MS = 60_000;
const MAX_AGE_MS = 180_000;
/** A stopping relay does not wait for a device that has been silent for longer. */
const DRAIN_SILENCE_MS = 10_000;

const RELAY_MARK_BYTES = 4;
const STATE_RANDOM_BYTES = 16;

const SILENT_AT: Readonly<Record<Step, string>> = {
  identity: 'when it was asked for its identity',
  method: 'when it was offered a method',
  handshake: "in the TLS handshake, as many do that distrust the server's certificate",
  login: 'in the tunnel, before it gave a password',
  code: 'when it was asked for a one-time code',
  confirmation: 'after its login was accepted, before it had its keys',
};

function largest<T extends { size: number }>(groups: Iterable<T>): T | undefined {
  let found: T | undefined;
  for (const group of groups) if (group.size > (found?.size ?? 0)) found = group;
  return found;
}

/** One client's conversations by their address, each set from the oldest on. */
interface ClientShare {
  size: number;
  readonly sources: Map<string, Set<Conversation>>;
}

/** The EAP conversations under way, each found by its State. */
export class Conversations implements EapService {
  private readonly byState = new Map<string, Conversation>();
  private readonly byClient = new Map<string, ClientShare>();
  private readonly around: Surroundings;
  /** Begins every State of this relay's. */
  private readonly mark = randomBytes(RELAY_MARK_BYTES);

  constructor(private readonly parts: EapParts) {
    this.around = {
      log: parts.log,
      now: parts.now,
      profiles: new Profiles(parts),
      handshakes: new HandshakeQueue(MAX_CONVERSATIONS, parts.now),
      failures: new FailureLog(parts.log, parts.now),
      forget: (conversation) => this.forget(conversation),
    };
  }

  get idle(): boolean {
    const since = this.parts.now() - DRAIN_SILENCE_MS;
    return [...this.byState.values()].every(
      (it) => it.isWaitingForDevice && it.lastHeardAt < since,
    );
  }

  adopt(configuration: Configuration): void {
    this.around.profiles.adopt(configuration);
  }

  receive(request: EapRequest): void {
    const [state, another] = valuesOf(request.packet, AttributeType.State);
    if (state === undefined) return this.begin(request);
    const conversation = this.byState.get(state.toString('latin1'));
    if (conversation?.client === request.client.Name && another === undefined) {
      return conversation.receive(request);
    }
    // One that has ended here has had its record.
    const isSpent = !conversation && state.subarray(0, RELAY_MARK_BYTES).equals(this.mark);
    if (!isSpent) this.logUnknown(request);
    sendReject(request);
  }

  tick(): void {
    const now = this.parts.now();
    this.parts.metrics.peak('EapConversations', this.byState.size);
    for (const conversation of this.byState.values()) {
      if (now - conversation.startedAt > MAX_AGE_MS) {
        this.abandon(conversation, `The device did not finish within ${MAX_AGE_MS / 1000} s.`);
      } else if (now - conversation.lastHeardAt > MAX_SILENCE_MS) {
        const { step } = conversation.exchange;
        this.abandon(conversation, `The device fell silent ${SILENT_AT[step]}.`);
      }
    }
    this.around.failures.tick();
  }

  close(): void {
    const message = 'The relay stopped before the device had finished.';
    const failure = new Failure('relay-stopped', message);
    for (const conversation of this.byState.values()) conversation.fail(failure);
    this.around.failures.flush();
  }

  private begin(request: EapRequest): void {
    const state = Buffer.concat([this.mark, randomBytes(STATE_RANDOM_BYTES)]);
    const conversation = new Conversation(state, request, this.around);
    if (this.byState.size >= MAX_CONVERSATIONS) this.oldestOfBusiest()?.fail(overloaded());
    this.remember(conversation);
    this.parts.metrics.count('EapStarted');
    this.parts.metrics.peak('EapConversations', this.byState.size);
    void conversation.run(request.client.EAPProfile ?? '');
  }

  private abandon(conversation: Conversation, message: string): void {
    this.parts.metrics.count('EapAbandoned');
    conversation.fail(new Failure('abandoned', message));
  }

  private logUnknown({ id, client, source, packet }: EapRequest): void {
    const outerUser = valuesOf(packet, AttributeType.UserName)[0]?.toString() ?? '';
    const message = "Its State is from another relay, from before a restart, or another client's.";
    const failed = { id, client: client.Name, source, ms: 0, outerUser };
    this.around.failures.write(new Failure('unknown-conversation', message), failed);
  }

  /** One Clients object can cover many access points, so within it the busiest address pays. */
  private oldestOfBusiest(): Conversation | undefined {
    const [oldest] = largest(largest(this.byClient.values())?.sources.values() ?? []) ?? [];
    return oldest;
  }

  private remember(conversation: Conversation): void {
    const { state, client, source } = conversation;
    const share: ClientShare = this.byClient.get(client) ?? { size: 0, sources: new Map() };
    share.sources.set(source, (share.sources.get(source) ?? new Set()).add(conversation));
    share.size += 1;
    this.byClient.set(client, share);
    this.byState.set(state.toString('latin1'), conversation);
  }

  private forget(conversation: Conversation): void {
    const { state, client, source } = conversation;
    this.byState.delete(state.toString('latin1'));
    const share = this.byClient.get(client);
    const fromSource = share?.sources.get(source);
    if (!share || !fromSource?.delete(conversation)) return;
    share.size -= 1;
    if (fromSource.size === 0) share.sources.delete(source);
    if (share.size === 0) this.byClient.delete(client);
  }
}
