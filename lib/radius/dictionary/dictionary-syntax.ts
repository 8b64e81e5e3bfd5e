// The lines of a dictionary file in FreeRADIUS's format, each read on its own.
import { STANDARD_FORMAT, type VendorFormat } from '../packets/vendor-attribute.ts';
import { MAX_VENDOR_ID } from './catalog.ts';
import {
  declarationOf,
  isContainer,
  VALUE_TYPES,
  type Declaration,
  type ValueType,
} from './definition.ts';

export type Statement =
  | { kind: 'vendor'; name: string; id: number; format: VendorFormat }
  | { kind: 'begin-vendor'; name: string; format?: string }
  | { kind: 'end-vendor' | 'begin-tlv' | 'end-tlv'; name: string }
  | { kind: 'attribute'; declaration: Declaration; vendorName?: string }
  | { kind: 'unsupported-attribute'; name: string; cause: string }
  | { kind: 'value'; attribute: string; name: string; number: bigint }
  | { kind: 'include' }
  | { kind: 'error'; message: string };

const NUMBER = /^(\d{1,20}|0x[\da-f]{1,16})$/i;
const NESTED_NUMBER = /^[\da-fx]*(\.[\da-fx]+)+$/i;
const NAME = /^[\w./+-]{1,128}$/;
const FORMAT = /^format=([124]),([012])(,c)?$/;

const TYPE_SYNONYMS = new Map<string, ValueType>([
  ['text', 'string'],
  ['uint8', 'byte'],
  ['uint16', 'short'],
  ['uint32', 'integer'],
  ['uint64', 'integer64'],
  ['int32', 'signed'],
  ['ipv4addr', 'ipaddr'],
  // The container itself, which takes a vendor's number and content as they are.
  ['vsa', 'octets'],
]);
const UNSUPPORTED_TYPES = ['abinary', 'struct', 'group'];

const FLAGS = new Map<string, Partial<Declaration>>([
  ['has_tag', { tagged: true }],
  ['secret', { secret: true }],
  ['encrypt=1', { encryption: 'password' }],
  ['encrypt=2', { encryption: 'salted' }],
  ['encrypt=3', { encryption: 'ascend' }],
  ['concat', { concatenation: 'plain' }],
  // It allows several values in one attribute, and one value is written as without it.
  ['array', {}],
]);

function error(message: string): Statement {
  return { kind: 'error', message };
}

/** Undefined for a blank line or a comment. */
export function readStatement(line: string): Statement | undefined {
  const comment = line.indexOf('#');
  const content = (comment === -1 ? line : line.slice(0, comment)).trim();
  if (content === '') return undefined;
  const [keyword = '', ...words] = content.split(/\s+/);
  // Messages repeat these words.
  if (/[^\s!-~]/.test(content)) return error('Outside comments, use only printable ASCII.');
  switch (keyword.toUpperCase()) {
    case 'ATTRIBUTE':
      return readAttribute(words);
    case 'VALUE':
      return readValue(words);
    case 'VENDOR':
      return readVendor(words);
    case 'BEGIN-VENDOR':
      return { kind: 'begin-vendor', name: words[0] ?? '', format: words[1] };
    case 'END-VENDOR':
      return { kind: 'end-vendor', name: words[0] ?? '' };
    case 'BEGIN-TLV':
      return { kind: 'begin-tlv', name: words[0] ?? '' };
    case 'END-TLV':
      return { kind: 'end-tlv', name: words[0] ?? '' };
    case '$INCLUDE':
    case '$INCLUDE-':
      return { kind: 'include' };
    default:
      return error('A line must begin with VENDOR, BEGIN-VENDOR, END-VENDOR, ATTRIBUTE or VALUE.');
  }
}

function readVendor([name = '', number = '', format, ...rest]: string[]): Statement {
  const id = Number(number);
  if (!NUMBER.test(number) || id === 0 || id > MAX_VENDOR_ID || rest.length > 0) {
    return error('Write a vendor as: VENDOR name number [format=1,1].');
  }
  if (format === undefined) return { kind: 'vendor', name, id, format: STANDARD_FORMAT };
  const match = FORMAT.exec(format);
  if (match === null) {
    return error(`${format} is not supported: a type has 1, 2 or 4 bytes, a length 0, 1 or 2.`);
  }
  const typeOctets = Number(match[1]);
  const lengthOctets = Number(match[2]);
  const continuation = match[3] !== undefined;
  return { kind: 'vendor', name, id, format: { typeOctets, lengthOctets, continuation } };
}

function readValue([attribute = '', name = '', number = '', ...rest]: string[]): Statement {
  const isNegative = /^-\d{1,10}$/.test(number);
  if (!(NUMBER.test(number) || isNegative) || rest.length > 0) {
    return error('Write a value as: VALUE attribute name number.');
  }
  return { kind: 'value', attribute, name, number: BigInt(number) };
}

function readAttribute([name = '', number = '', typeWord, last, ...rest]: string[]): Statement {
  if (typeWord === undefined || rest.length > 0) {
    return error('Write an attribute as: ATTRIBUTE name number type [flags].');
  }
  if (!NAME.test(name) || /^attr-[\d.]+$/i.test(name)) {
    return error(`${name} cannot be an attribute's name. Use letters, digits, - and _.`);
  }
  if (NUMBER.test(number)) return readType(name, [Number(number)], typeWord, last);
  if (!NESTED_NUMBER.test(number)) return error(`${name} needs a number, not ${number}.`);

  // A stored dictionary may have any fault in such a line, and must stay valid.
  const numbers = number.split('.');
  const nested = numbers.every((part) => NUMBER.test(part))
    ? readType(name, numbers.map(Number), typeWord, last)
    : error('write all its numbers, as in 241.5.1.');
  if (nested.kind !== 'error') return nested;
  return { kind: 'unsupported-attribute', name, cause: nested.message };
}

function readType(name: string, numbers: number[], typeWord: string, last?: string): Statement {
  const sized = /^octets\[([1-9]\d{0,2})\]$/i.exec(typeWord);
  const typeName = sized === null ? typeWord.toLowerCase() : 'octets';
  if (UNSUPPORTED_TYPES.includes(typeName)) return unsupported(name, `${typeName} attributes`);
  if (isContainer(typeName)) return readContainer(declarationOf([numbers, name, typeName]), last);
  const valueType = TYPE_SYNONYMS.get(typeName) ?? VALUE_TYPES.find((type) => type === typeName);
  if (valueType === undefined) {
    return error(`${name} has the unknown type ${typeWord}. Use ${VALUE_TYPES.join(', ')}.`);
  }
  const exactOctets = sized === null ? undefined : Number(sized[1]);
  const declaration = { name, numbers, valueType, exactOctets };
  return last === undefined ? { kind: 'attribute', declaration } : readFlags(declaration, last);
}

function readContainer(declaration: Declaration, last?: string): Statement {
  const { name, numbers, holds = '' } = declaration;
  const depth = holds === 'evs' ? 2 : 1;
  if (holds !== 'tlv' && numbers.length !== depth)
    return unsupported(name, `such ${holds} attributes`);
  if (last === undefined) return { kind: 'attribute', declaration };
  if (FLAGS.has(last) || /[,=]/.test(last))
    return unsupported(name, `flags on ${holds} attributes`);
  return { kind: 'attribute', declaration, vendorName: last };
}

function readFlags(plain: Declaration, word: string): Statement {
  const { name, valueType } = plain;
  let declaration = plain;
  for (const flag of word.split(',')) {
    if (flag === 'virtual' || flag === 'internal') return unsupported(name, `${flag} attributes`);
    const meaning = FLAGS.get(flag);
    // Older files name the vendor here, in place of a BEGIN-VENDOR block.
    if (meaning === undefined && flag === word) {
      return { kind: 'attribute', declaration, vendorName: word };
    }
    if (meaning === undefined) return error(`${name} has the unknown flag ${flag}.`);
    declaration = { ...declaration, ...meaning };
  }
  // Only bare text and octets can be cut anywhere.
  const isText = valueType === 'string' || valueType === 'octets';
  if (!isText || declaration.tagged || declaration.encryption || declaration.exactOctets) {
    declaration = { ...declaration, concatenation: undefined };
  }
  const isPlainInteger = valueType === 'integer' && declaration.encryption === undefined;
  if (declaration.tagged && !isText && !isPlainInteger) {
    return unsupported(name, `tags on such ${valueType} attributes`);
  }
  return { kind: 'attribute', declaration };
}

function unsupported(name: string, feature: string): Statement {
  return { kind: 'unsupported-attribute', name, cause: `${feature} are not supported.` };
}
