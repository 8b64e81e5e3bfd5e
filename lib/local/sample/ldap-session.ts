// One connection to the read-only sample directory (RFC 4511): simple bind and search.
import { normalizeDn } from '../../ldap/dn.ts';
import { childrenOf, encode, Tag, textOf, type Element } from './ber.ts';
import { ENTRIES, READER, SUFFIX, type Entry } from './entries.ts';
import { matches } from './filter-match.ts';

const Operation = {
  Bind: 0x60,
  Unbind: 0x42,
  Search: 0x63,
  SearchEntry: 0x64,
  SearchDone: 0x65,
  Abandon: 0x50,
};
const Result = {
  Success: 0,
  SizeLimitExceeded: 4,
  AuthMethodNotSupported: 7,
  NoSuchObject: 32,
  InvalidDnSyntax: 34,
  InvalidCredentials: 49,
  UnwillingToPerform: 53,
};
const Scope = { Base: 0, OneLevel: 1 };
const SIMPLE_BIND = 0x80;
const CONSTRUCTED = 0x20;

const ROOT: Entry = {
  dn: '',
  attributes: { objectClass: ['top'], namingContexts: [SUFFIX] },
};

function result(tag: number, code: number, message = ''): Buffer {
  const parts = [encode(Tag.Enumerated, Buffer.of(code)), encode(Tag.Octets)];
  return encode(tag, ...parts, encode(Tag.Octets, message));
}

function numberOf(element: Element | undefined): number {
  return element?.content.reduce((sum, octet) => sum * 256 + octet, 0) ?? 0;
}

function findEntry(dn: string): Entry | undefined {
  const wanted = normalizeDn(dn);
  return ENTRIES.find((entry) => normalizeDn(entry.dn) === wanted);
}

function entriesUnder(base: Entry, scope: number): readonly Entry[] {
  if (scope === Scope.Base) return [base];
  if (scope === Scope.OneLevel) {
    return ENTRIES.filter(({ dn }) => dn.slice(dn.indexOf(',') + 1) === base.dn);
  }
  return ENTRIES.filter(({ dn }) => dn === base.dn || dn.endsWith(`,${base.dn}`));
}

function encodeEntry({ dn, attributes }: Entry, wanted: readonly string[]): Buffer {
  const wantsAll = wanted.length === 0 || wanted.includes('*');
  const chosen = Object.entries(attributes)
    .filter(([name]) => wantsAll || wanted.includes(name.toLowerCase()))
    .map(([name, values]) => {
      const set = encode(Tag.Set, ...values.map((value) => encode(Tag.Octets, value)));
      return encode(Tag.Sequence, encode(Tag.Octets, name), set);
    });
  return encode(Operation.SearchEntry, encode(Tag.Octets, dn), encode(Tag.Sequence, ...chosen));
}

export class LdapSession {
  private boundAs: Entry | undefined;

  /** The replies to a message. Throws if it is malformed. */
  answer(message: Element): Buffer {
    const [id, request] = childrenOf(message);
    if (!id || !request) throw new Error('Not an LDAP message');
    const messageId = encode(Tag.Integer, id.content);
    const replies = this.perform(request);
    return Buffer.concat(replies.map((reply) => encode(Tag.Sequence, messageId, reply)));
  }

  private perform(request: Element): Buffer[] {
    if (request.tag === Operation.Unbind || request.tag === Operation.Abandon) return [];
    if (request.tag === Operation.Search) return this.search(request);
    // Every other request is answered under the next tag number.
    const tag = (request.tag | CONSTRUCTED) + 1;
    if (request.tag === Operation.Bind) return [result(tag, this.bind(request))];
    return [result(tag, Result.UnwillingToPerform, 'The sample directory only binds and searches')];
  }

  private bind(request: Element): number {
    const [, name, password] = childrenOf(request);
    this.boundAs = undefined;
    if (password?.tag !== SIMPLE_BIND) return Result.AuthMethodNotSupported;
    if (password.content.length === 0) {
      // RFC 4513 §5.1.2: a name without a password is no login.
      return textOf(name) === '' ? Result.Success : Result.UnwillingToPerform;
    }
    const entry = findEntry(textOf(name));
    if (entry?.password !== textOf(password)) return Result.InvalidCredentials;
    this.boundAs = entry;
    return Result.Success;
  }

  private search(request: Element): Buffer[] {
    const [baseName, scope, , sizeLimit, , , filter, names] = childrenOf(request);
    if (!filter || !names) throw new Error('Not a search request');
    const dn = textOf(baseName);
    const base = dn === '' ? ROOT : findEntry(dn);
    if (!base) {
      const code = normalizeDn(dn) === undefined ? Result.InvalidDnSyntax : Result.NoSuchObject;
      return [result(Operation.SearchDone, code)];
    }
    const found = entriesUnder(base, numberOf(scope))
      .map((entry) => this.visiblePart(entry))
      .filter(({ attributes }) => matches(filter, attributes));
    const sent = found.slice(0, numberOf(sizeLimit) || found.length);
    const wanted = childrenOf(names).map((name) => textOf(name).toLowerCase());
    const code = sent.length < found.length ? Result.SizeLimitExceeded : Result.Success;
    return [...sent.map((entry) => encodeEntry(entry, wanted)), result(Operation.SearchDone, code)];
  }

  /** As in a real directory, only the reader sees passwords. */
  private visiblePart(entry: Entry): Entry {
    if (this.boundAs?.dn === READER) return entry;
    const visible = Object.entries(entry.attributes).filter(([name]) => name !== 'userPassword');
    return { dn: entry.dn, attributes: Object.fromEntries(visible) };
  }
}
