import { slotOf, type Attribute } from '../../radius/attribute.ts';

const CISCO = 9;
const CISCO_AV_PAIR = 1;
/** Cisco-AVPair repeats, but a device takes one of each of these pairs. */
const ONCE_ONLY_PAIR = /^(?:shell:)?(priv-lvl)[=*]/i;

/** Names the one place that a device has for the attribute. Undefined if it takes several. */
function placeOf(attribute: Attribute): string | undefined {
  const { definition, value } = attribute;
  if (definition.onceOnly) return slotOf(attribute);
  if (definition.vendor !== CISCO || definition.type !== CISCO_AV_PAIR) return undefined;
  return ONCE_ONLY_PAIR.exec(value.toString('latin1'))?.[1]?.toLowerCase();
}

/** Where a device takes one value, the one that is in the reply already stays alone. */
export function addToReply(reply: Attribute[], attributes: readonly Attribute[]): void {
  if (attributes.length === 0) return;
  const taken = new Set(reply.map(placeOf));
  let hasMergedTunnels = false;
  for (const attribute of attributes) {
    const place = placeOf(attribute);
    if (place === undefined || !taken.has(place)) reply.push(attribute);
    else hasMergedTunnels ||= attribute.definition.tagged;
    taken.add(place);
  }
  if (hasMergedTunnels) useOneTag(reply);
}

/** An attribute for which these give two different values, though a device takes one. */
export function contradiction(attributes: readonly Attribute[]): Attribute | undefined {
  if (attributes.length < 2) return undefined;
  const values = new Map<string, Buffer>();
  return attributes.find((attribute) => {
    const place = placeOf(attribute);
    if (place === undefined) return false;
    const earlier = values.get(place);
    values.set(place, attribute.value);
    return earlier !== undefined && !earlier.equals(attribute.value);
  });
}

/** No tag and tag 1 both stand for the first tunnel, but a device matches its parts by tag. */
function useOneTag(reply: Attribute[]): void {
  if (!reply.some(({ tag }) => tag === 1)) return;
  for (const [at, attribute] of reply.entries()) {
    if (attribute.definition.tagged && attribute.tag === 0) reply[at] = { ...attribute, tag: 1 };
  }
}
