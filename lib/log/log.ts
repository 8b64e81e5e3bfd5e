import type { Writable } from 'node:stream';

export type Level = 'debug' | 'info' | 'warn' | 'error';

export type LogEvent =
  | 'auth'
  | 'bind'
  | 'accounting'
  | 'drop'
  | 'health'
  | 'config'
  | 'trace'
  | 'metrics'
  | 'process'
  | 'token';

export interface LogRecord {
  readonly level: Level;
  readonly event: LogEvent;
  readonly message: string;
  readonly [field: string]: unknown;
}

export interface Log {
  write(record: LogRecord): void;
}

// JSON.stringify leaves these as they are, and terminals and log viewers act on them.
const ACTIVE_CHARACTERS = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

export function escapeCharacter(character: string): string {
  return `\\u${(character.codePointAt(0) ?? 0).toString(16).padStart(4, '0')}`;
}

/** One JSON object a line. Records share a write: those of one turn, or those of `gatherMs`. */
export class JsonLog implements Log {
  private readonly waiting: { readonly at: number; readonly record: LogRecord }[] = [];
  private timer: NodeJS.Timeout | undefined;
  private lastWrite: Promise<Error | null | undefined> = Promise.resolve(undefined);
  private stampedAt = 0;
  private stamp = '';

  // Not console.log: under Lambda's JSON log format it would wrap each line in a string.
  constructor(
    private readonly output: Writable = process.stdout,
    private readonly gatherMs = 0,
  ) {}

  write(record: LogRecord): void {
    if (this.waiting.length === 0) this.sendSoon();
    this.waiting.push({ at: Date.now(), record });
  }

  /** Resolves when every record so far has left the process. A function awaits it before it returns. */
  async flush(): Promise<void> {
    this.send();
    const failure = await this.lastWrite;
    if (failure) throw failure;
  }

  private sendSoon(): void {
    if (this.gatherMs === 0) setImmediate(() => this.send());
    else this.timer = setTimeout(() => this.send(), this.gatherMs);
  }

  private send(): void {
    clearTimeout(this.timer);
    if (this.waiting.length === 0) return;
    let lines = '';
    for (const { at, record } of this.waiting.splice(0)) {
      lines += `{"time":"${this.stampOf(at)}",${JSON.stringify(record).slice(1)}\n`;
    }
    const text = lines.replace(ACTIVE_CHARACTERS, escapeCharacter);
    this.lastWrite = new Promise((resolve) => this.output.write(text, resolve));
  }

  private stampOf(time: number): string {
    if (time !== this.stampedAt) {
      this.stampedAt = time;
      this.stamp = new Date(time).toISOString();
    }
    return this.stamp;
  }
}
