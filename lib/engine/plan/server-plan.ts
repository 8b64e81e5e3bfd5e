import type { PairList, RemoteServer } from '../../config/configuration.ts';
import { attributeKey, attributeTypeKey } from '../../ldap/directory.ts';
import { parseFilter, type FilterTemplate } from '../../ldap/filter.ts';
import type { PasswordRules } from '../../passwords/check.ts';
import type { AttributeName, Dictionary } from '../../radius/dictionary/dictionary.ts';
import { passwordAttributes } from '../account/password.ts';
import { accountAttributes } from '../account/state.ts';
import { groupAttributes } from '../entry/membership.ts';
import { Variable } from '../environment.ts';
import type { Server } from './fleet.ts';

export interface Mapping<Target> {
  readonly from: string;
  readonly to: Target;
}

/** What a service does with an entry: either half of a login, or both. */
export type Duty = 'authenticate' | 'authorize' | 'both';

/** A server as one service uses it, with all that can be worked out before a request. */
export interface ServerPlan extends Server {
  readonly filter: FilterTemplate;
  readonly referralFilter: FilterTemplate;
  /** The LDAP attributes to ask for. */
  readonly attributes: Readonly<Record<Duty, readonly string[]>>;
  /** The same, for a login that binds as its user. */
  readonly attributesBeforeBind: ServerPlan['attributes'];
  /** Those that go into the reply, from an entry or a profile. */
  readonly replyAttributes: readonly string[];
  /** The attribute types that an entry may come with. */
  readonly expectedTypes: ReadonlySet<string>;
  readonly passwordRules: PasswordRules;
  readonly replyMappings: readonly Mapping<AttributeName>[];
  readonly checkItems: readonly Mapping<AttributeName | typeof Variable.UserGroup>[];
}

/** What a service needs of an entry, beyond what the server's own properties name. */
export interface Needs {
  readonly groups: boolean;
  /** Attributes that tell whose entry it is. */
  readonly identifying: readonly string[];
}

export function planServer(server: Server, needs: Needs, dictionary: Dictionary): ServerPlan {
  const { settings } = server;
  const replyAttributes = distinct([
    ...sources(settings.LDAPToRadiusMappings),
    settings.ReplyItemAttribute,
  ]);
  const attributes = attributesFor(settings, needs, replyAttributes, false);
  return {
    ...server,
    filter: parseFilter(settings.Filter),
    referralFilter: parseFilter(settings.ReferralFilter ?? settings.Filter),
    attributes,
    attributesBeforeBind: attributesFor(settings, needs, replyAttributes, true),
    replyAttributes,
    expectedTypes: new Set(['objectClass', ...attributes.both].map(attributeTypeKey)),
    passwordRules: {
      style: settings.PasswordEncryptionStyle,
      binary: settings.UseBinaryPasswordComparison,
    },
    replyMappings: settings.LDAPToRadiusMappings.map(([from, to]) => ({
      from,
      to: dictionary.require(to),
    })),
    checkItems: settings.LDAPToCheckItemMappings.map(([from, to]) => ({
      from,
      to: isUserGroup(to) ? Variable.UserGroup : dictionary.require(to),
    })),
  };
}

function isUserGroup(name: string): boolean {
  return name.toLowerCase() === Variable.UserGroup.toLowerCase();
}

function attributesFor(
  settings: RemoteServer,
  needs: Needs,
  replyAttributes: readonly string[],
  binds: boolean,
): ServerPlan['attributes'] {
  const always = [settings.ReferralAttribute, ...accountAttributes(settings, binds)];
  const authenticating = [...passwordAttributes(settings), ...needs.identifying];
  const authorizing = [
    ...replyAttributes,
    settings.ProfileAttribute,
    ...sources(settings.LDAPToEnvironmentMappings),
    ...sources(settings.LDAPToCheckItemMappings),
    ...(needs.groups ? groupAttributes(settings) : []),
  ];
  return {
    authenticate: distinct([...always, ...authenticating]),
    authorize: distinct([...always, ...authorizing]),
    both: distinct([...always, ...authenticating, ...authorizing]),
  };
}

function sources(mappings: PairList): string[] {
  return mappings.map(([from]) => from);
}

function distinct(names: readonly (string | undefined)[]): string[] {
  const given = names.filter((name) => name !== undefined);
  return [...new Map(given.map((name) => [attributeKey(name), name])).values()];
}
