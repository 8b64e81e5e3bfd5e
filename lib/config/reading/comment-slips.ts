// Comments where none was meant, or where the format has none. They show as some other fault.
import { formatPath, type LineFinder, type Problem } from '../problems.ts';
import { secretsOf } from '../tree-secrets.ts';
import type { Tree } from '../tree.ts';

const JSON_START = /^\s*(?:\{\s*["/]|\/[/*])/;
const STRING_OR_COMMENT = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|(?<![:\w])\/[/*]/g;
const SECRET_IN_BRACES = /(?:SharedSecret|BindPassword): +#[^\s}][^\n}]{0,200}\}/i;
const COMMENT_FOR_VALUE = /^\s*(\w+):\s+#/;
const CUT_SECRET = /^\s*\w+: +[^\s"'#][^#]*\s#\S/;

const HASH = 'begins with #, which starts a comment; put the value in single quotes';
export const JSON_COMMENT = 'JSON has no comments, and in YAML they begin with #';

function faultAt(text: string, offset: number, message: string): Problem {
  return { path: '', message, line: text.slice(0, offset).split('\n').length };
}

function jsonComment(text: string): Problem | undefined {
  if (!JSON_START.test(text)) return undefined;
  for (const { 0: found, index } of text.matchAll(STRING_OR_COMMENT)) {
    if (found.startsWith('/')) return faultAt(text, index, JSON_COMMENT);
  }
  return undefined;
}

/** The errors of a file, with a comment named as the cause where it is. */
export function blameComments(errors: readonly Problem[], text: string): readonly Problem[] {
  if (errors.length === 0) return errors;
  const inJson = jsonComment(text);
  if (inJson) return [inJson];
  const inBraces = errors[0]?.path === '' ? SECRET_IN_BRACES.exec(text) : null;
  if (inBraces) return [faultAt(text, inBraces.index, `a secret ${HASH}`)];
  const lines = text.split('\n');
  return errors.map((error) => {
    const [, key] = COMMENT_FOR_VALUE.exec(lines[(error.line ?? 0) - 1] ?? '') ?? [];
    const isThere = key !== undefined && error.path.toLowerCase().endsWith(`/${key.toLowerCase()}`);
    if (!isThere || !error.message.startsWith('is required')) return error;
    return { ...error, message: `is required, and what is written ${HASH}` };
  });
}

/** Warnings for `SharedSecret: abc #def`, which is the secret `abc`. */
export function cutSecrets(tree: Tree, text: string, lineOf: LineFinder): Problem[] {
  const lines = text.split('\n');
  const message =
    'ends before the #, which starts a comment; if that is a part of it, use single quotes';
  return secretsOf(tree).flatMap(({ path }) => {
    const line = lineOf(path) ?? 0;
    return CUT_SECRET.test(lines[line - 1] ?? '') ? { path: formatPath(path), message, line } : [];
  });
}
