import { textsIn, valuesIn, type Entry } from '../../ldap/directory.ts';
import {
  formatName,
  makeAttribute,
  type Attribute,
  type ValueFault,
} from '../../radius/attribute.ts';
import { AttributeType } from '../../radius/packets/packet.ts';
import { isReservedInReply } from '../../radius/packets/reply.ts';
import type { Login } from '../login.ts';
import type { ServerPlan } from '../plan/server-plan.ts';
import { reject, type Verdict } from '../verdict.ts';
import { readReplyItems } from './reply-items.ts';
import { addToReply, contradiction } from './reply.ts';

/** Where a device takes one value, the user's own goes before a profile's. */
export function applyMappings(
  login: Login,
  server: ServerPlan,
  entry: Entry,
  profiles: readonly Entry[],
): Verdict | undefined {
  mapToEnvironment(login, server, entry);
  let refusal = mapToReply(login, server, entry);
  for (const profile of profiles) {
    login.trace?.('mapping', `Applying the profile ${profile.dn}`);
    refusal ??= mapToReply(login, server, profile);
  }
  return refusal;
}

function mapToReply(login: Login, server: ServerPlan, entry: Entry): Verdict | undefined {
  const { ReplyItemAttribute } = server.settings;
  if (ReplyItemAttribute !== undefined) {
    const lines = textsIn(entry, ReplyItemAttribute);
    login.trace?.('mapping', `${ReplyItemAttribute} gives ${counted(lines)} as reply items`);
    const items = lines.flatMap<Attribute | ValueFault>((line) =>
      readReplyItems(line, login.dictionary),
    );
    const refusal = add(login, entry, ReplyItemAttribute, items, false);
    if (refusal !== undefined) return refusal;
  }
  for (const { from, to } of server.replyMappings) {
    const values = valuesIn(entry, from).map((value) => makeAttribute(to, value));
    login.trace?.('mapping', `${from} gives ${counted(values)} for ${formatName(to)}`);
    // An operator may map whole vendor attributes on purpose.
    const isRaw = to.definition.vendor === 0 && to.definition.type === AttributeType.VendorSpecific;
    const refusal = add(login, entry, from, values, isRaw);
    if (refusal !== undefined) return refusal;
  }
  return undefined;
}

/** All or none: leaving out a VLAN or a filter would grant more than was meant. */
function add(
  login: Login,
  { dn }: Entry,
  from: string,
  values: readonly (Attribute | ValueFault)[],
  mayBeReserved: boolean,
): Verdict | undefined {
  const refuse = (fault: string): Verdict =>
    reject('bad-mapping-value', `${from}: ${fault}, in ${dn}`);
  const attributes: Attribute[] = [];
  for (const value of values) {
    if ('fault' in value) return refuse(value.fault);
    if (!mayBeReserved && isReservedInReply(value.definition)) {
      return refuse(`no entry may set ${formatName(value)}`);
    }
    attributes.push(value);
  }
  // LDAP values have no order, so none of them is the first.
  const twice = contradiction(attributes);
  if (twice !== undefined) return refuse(`${formatName(twice)} takes one value, and has several`);
  addToReply(login.response, attributes);
  return undefined;
}

function counted({ length }: readonly unknown[]): string {
  return length === 1 ? '1 value' : `${length} values`;
}

/** The entry's values replace what a script put. Several attributes may fill one variable. */
function mapToEnvironment(login: Login, { settings }: ServerPlan, entry: Entry): void {
  const filled: string[] = [];
  for (const [from, to] of settings.LDAPToEnvironmentMappings) {
    const values = textsIn(entry, from);
    login.trace?.('mapping', `${from} gives ${counted(values)} for the variable ${to}`);
    if (values.length === 0) continue;
    const earlier = filled.includes(to.toLowerCase()) ? login.environment.all(to) : [];
    login.environment.set(to, [...earlier, ...values]);
    filled.push(to.toLowerCase());
  }
}
