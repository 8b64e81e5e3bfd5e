import { Halt } from '../errors.ts';

const MAX_STEPS = 250_000;
export const MAX_VALUE_CHARACTERS = 262_144;
/** Commands under way at once: each proc call, body and [substitution] adds one. */
export const MAX_DEPTH = 400;

const CHARACTERS_PER_STEP = 8;
const COMPARED_CHARACTERS_PER_STEP = 1024;

/**
 * What one run may still do. Work is counted and not timed, so a busy machine changes no verdict.
 * Every character and list element that is made costs steps, which bounds the run's memory too.
 */
export class Budget {
  private stepsLeft = MAX_STEPS;

  spend(steps: number): void {
    this.stepsLeft -= steps;
    if (this.stepsLeft < 0) throw new Halt(`the script used up its ${MAX_STEPS} steps`);
  }

  /** Pays for looking at that many characters. */
  scan(characters: number): void {
    this.spend(characters / CHARACTERS_PER_STEP);
  }

  /** Pays for comparing that many characters, which the JavaScript engine does far faster. */
  compare(characters: number): void {
    this.spend(characters / COMPARED_CHARACTERS_PER_STEP);
  }

  /** Pays for one new value. Call it before making the value. */
  allocate(characters: number): void {
    checkSize(characters);
    this.scan(characters);
  }
}

export function checkSize(characters: number): void {
  if (characters > MAX_VALUE_CHARACTERS) {
    throw new Halt(`a value grew past ${MAX_VALUE_CHARACTERS} characters`);
  }
}

export function totalLength(texts: readonly string[]): number {
  let total = 0;
  for (const text of texts) total += text.length;
  return total;
}
