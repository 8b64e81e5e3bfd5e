import { Regex } from '../regex/regex.ts';
import { toLower } from '../values/characters.ts';
import type { Budget } from './budget.ts';
import type { Interpreter } from './interpreter.ts';

export const MATCH_MODES = ['-exact', '-glob', '-regexp'] as const;

const NO_MATCH = -1;
const STEPS_PER_COMPARISON = 0.25;

/** Matches `[...]`, with `at` just inside it. Gives the offset after it, or NO_MATCH. */
function matchSet(pattern: string, at: number, character: string, budget: Budget): number {
  for (;;) {
    budget.spend(STEPS_PER_COMPARISON);
    const from = pattern[at++];
    if (from === undefined || from === ']') return NO_MATCH;
    const isRange = pattern[at] === '-';
    const to = isRange ? pattern[at + 1] : from;
    if (to === undefined) return NO_MATCH;
    if (isRange) at += 2;
    if ((from <= character && character <= to) || (to <= character && character <= from)) break;
  }
  const close = pattern.indexOf(']', at);
  const after = close < 0 ? pattern.length : close + 1;
  budget.scan(after - at);
  return after;
}

function matchOne(pattern: string, at: number, character: string, budget: Budget): number {
  const wanted = pattern[at];
  if (wanted === '?') return at + 1;
  if (wanted === '[') return matchSet(pattern, at + 1, character, budget);
  if (wanted === '\\') return pattern[at + 1] === character ? at + 2 : NO_MATCH;
  return wanted === character ? at + 1 : NO_MATCH;
}

/** Tcl's `string match`. Only the latest `*` is ever tried again, so no pattern is exponential. */
function matchGlob(pattern: string, text: string, budget: Budget): boolean {
  let patternAt = 0;
  let textAt = 0;
  let afterStar = NO_MATCH;
  let starEnd = 0;
  for (;;) {
    budget.spend(STEPS_PER_COMPARISON);
    if (pattern[patternAt] === '*') {
      afterStar = ++patternAt;
      starEnd = textAt;
      continue;
    }
    if (textAt === text.length) return patternAt === pattern.length;
    patternAt = matchOne(pattern, patternAt, text.charAt(textAt++), budget);
    if (patternAt !== NO_MATCH) continue;
    if (afterStar === NO_MATCH) return false;
    patternAt = afterStar;
    textAt = ++starEnd;
  }
}

/** The three ways in which `switch`, `lsearch` and `array names` compare. */
export function matches(
  tcl: Interpreter,
  mode: string,
  pattern: string,
  text: string,
  nocase = false,
): boolean {
  tcl.budget.spend(1);
  if (mode === '-regexp') return new Regex(tcl, pattern, { nocase }).find(text, 0) !== undefined;
  if (nocase) {
    tcl.budget.scan(pattern.length + text.length);
    return matches(tcl, mode, toLower(pattern), toLower(text));
  }
  if (mode === '-glob') return matchGlob(pattern, text, tcl.budget);
  tcl.budget.compare(pattern.length);
  return pattern === text;
}
