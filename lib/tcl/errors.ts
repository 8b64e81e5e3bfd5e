/** An ordinary Tcl error, which `catch` can catch. */
export class TclError extends Error {
  constructor(
    message: string,
    /** The list that `trap` matches. */
    readonly errorCode?: string,
  ) {
    super(message);
  }
}

/** A spent budget or a refusal to run data. It ends the script, and `catch` does not see it. */
export class Halt extends Error {}

export interface Fault {
  readonly line: number;
  readonly message: string;
}

/** Something wrong with the source, found without running it. */
export class SourceError extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

/** Tcl's completion codes, as `catch` reports them. */
export const Completion = { ok: 0, error: 1, return: 2, break: 3, continue: 4 } as const;

/** How a body ended. `return`, `break` and `continue` throw one, to unwind to whoever handles it. */
export class Outcome {
  constructor(
    readonly code: number,
    readonly value: string,
    /** For `return -code`: how the proc as a whole ends. */
    readonly returnCode: number = Completion.ok,
    readonly errorCode = 'NONE',
  ) {}

  /** The value of a body that ended well. Any other ending goes on unwinding. */
  resume(): string {
    if (this.code !== Completion.ok) throw this;
    return this.value;
  }
}

const MAX_QUOTED_CHARACTERS = 60;

/** A value as an error message shows it. */
export function quote(text: string): string {
  const cut = text.length > MAX_QUOTED_CHARACTERS;
  return cut ? `"${text.slice(0, MAX_QUOTED_CHARACTERS)}..."` : `"${text}"`;
}
