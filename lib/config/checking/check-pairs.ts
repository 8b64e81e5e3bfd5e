import { isAttributeDescription } from '../../ldap/filter.ts';
import { makeAttribute, slotOf } from '../../radius/attribute.ts';
import type { AttributeName, Dictionary } from '../../radius/dictionary/dictionary.ts';
import { AttributeType } from '../../radius/packets/packet.ts';
import { doubtAbout } from '../../radius/values/doubts.ts';
import type { Path, Problems } from '../problems.ts';
import type { Property } from '../schema/property.ts';
import { flattenPairs, type Pairs } from '../tree.ts';
import { mayHoldSecret, pasteMark, quoted, suggestion } from '../wording.ts';

type PairsOf = Extract<Property, { kind: 'pairs' }>['of'];

/** Users can often edit their own entries, so an entry must not steer its own login. */
const STEERING_VARIABLES = [
  'response-type',
  'authentication-service',
  'authorization-service',
  'user-name',
  'source-ip-address',
  'dynamic-search-path',
];

const PROTOCOL_ATTRIBUTES = new Set<number>([
  AttributeType.UserPassword,
  AttributeType.ChapPassword,
  AttributeType.ProxyState,
  AttributeType.EapMessage,
  AttributeType.MessageAuthenticator,
]);

const SECRET_VALUE = 'is a secret, which the table may not hold; map it from the directory instead';

interface Finding {
  readonly error?: string;
  readonly warning?: string;
}

/** The attribute, or why the name stands for none. */
type Found = AttributeName | string;

function findAttribute(name: string, dictionary: Dictionary, shown: string): Found {
  const found = dictionary.find(name);
  if (found) return found;
  const untagged = dictionary.find(name.replace(/:\d+$/, ''));
  if (untagged) return `${untagged.definition.name} cannot have that tag`;
  const hint = suggestion(name, dictionary.names()) || '; define it in /Radius/Dictionaries';
  return `${shown} is not a RADIUS attribute in the dictionary${hint}`;
}

function findReplyAttribute(name: string, dictionary: Dictionary, shown: string): Found {
  const found = findAttribute(name, dictionary, shown);
  if (typeof found === 'string') return found;
  const { vendor, type } = found.definition;
  if (vendor !== 0 || !PROTOCOL_ATTRIBUTES.has(type)) return found;
  return `${found.definition.name} belongs to the protocol and cannot be set`;
}

function checkGroupAttribute(name: string, value: string, dictionary: Dictionary): Finding {
  const found = findReplyAttribute(name, dictionary, quoted(name));
  if (typeof found === 'string') return { error: found };
  if (found.definition.secret) return { error: SECRET_VALUE };
  const attribute = makeAttribute(found, value);
  if ('fault' in attribute) {
    return { error: mayHoldSecret(value) ? 'has a value that does not fit it' : attribute.fault };
  }
  const mark = pasteMark(value) ?? (/[“”„]/.test(value) ? 'has curly quotes' : undefined);
  return { warning: mark ? `${mark}, which are sent as part of the value` : doubtAbout(attribute) };
}

function checkMapping(of: PairsOf, name: string, target: string, dictionary: Dictionary): Finding {
  // A secret's line with too deep an indent lands in the mapping above it.
  const shown = /passw|secret/i.test(name) ? 'the value' : quoted(target);
  if (of === 'environment') {
    if (mayHoldSecret(target) || /\s/.test(target)) {
      return { error: 'must name a variable, without spaces' };
    }
    if (!STEERING_VARIABLES.includes(target.toLowerCase())) return {};
    return { error: `${target} cannot be set from the directory; set it in a script` };
  }
  if (of === 'reply') {
    const found = findReplyAttribute(target, dictionary, shown);
    return typeof found === 'string' ? { error: found } : {};
  }
  if (target.toLowerCase() === 'user-group') return {};
  const found = findAttribute(target, dictionary, shown);
  if (typeof found === 'string') return { error: found };
  if (!found.definition.secret) return {};
  return { error: `${found.definition.name} is a secret, which check items never see` };
}

function keyFault(of: PairsOf, name: string): string | undefined {
  if (/^(?:BindPassword|SharedSecret)/i.test(name) || mayHoldSecret(name)) {
    return 'holds what looks like a secret property; check the indent';
  }
  if (of === 'values' || isAttributeDescription(name)) return undefined;
  return `${quoted(name)} is not the name of an LDAP attribute`;
}

function repeatedAmong(names: readonly string[], dictionary: Dictionary): Set<string> {
  const taken = new Set<string>();
  const repeated = new Set<string>();
  for (const found of names.flatMap((name) => dictionary.find(name) ?? [])) {
    if (found.definition.onceOnly && taken.has(slotOf(found))) repeated.add(found.definition.name);
    taken.add(slotOf(found));
  }
  return repeated;
}

export function checkPairs(
  path: Path,
  { of, pairs }: { readonly of: PairsOf; readonly pairs: Pairs },
  dictionary: Dictionary,
  problems: Problems,
): void {
  for (const [name, value] of flattenPairs(pairs)) {
    const fault = keyFault(of, name);
    if (fault) {
      problems.error(path, fault, { key: name });
      continue;
    }
    const { error, warning }: Finding =
      of === 'values'
        ? checkGroupAttribute(name, value, dictionary)
        : checkMapping(of, name, value, dictionary);
    if (error) problems.error([...path, name], error);
    if (warning) problems.warn([...path, name], warning);
  }
  if (of !== 'values' && of !== 'reply') return;
  const sent = flattenPairs(pairs).map(([name, value]) => (of === 'values' ? name : value));
  for (const name of repeatedAmong(sent, dictionary)) {
    problems.warn(path, `gives ${name} more than once, but a device takes only one`);
  }
}
