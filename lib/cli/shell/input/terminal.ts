import { type Completer, createInterface, type Interface } from 'node:readline';
import { Writable } from 'node:stream';

const HISTORY_LINES = 1000;

/** Ctrl-C at a prompt. */
export const CANCELLED = Symbol('cancelled');

/** Undefined is Ctrl-D. */
type Typed = string | typeof CANCELLED | undefined;

/** Standard output, with an echo that can be turned off. */
class Screen extends Writable {
  muted = false;

  get columns(): number {
    return process.stdout.columns;
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    if (!this.muted) process.stdout.write(chunk);
    done();
  }
}

/** Line editing, completion and history. Pasted lines wait their turn. */
export class Terminal {
  private readonly screen = new Screen();
  private readonly waiting: Typed[] = [];
  /** Newest first. It is never written to disk. */
  private readonly remembered: string[] = [];
  private readonly history: string[] = [];
  private reader: Interface | undefined;
  private deliver: ((typed: Typed) => void) | undefined;

  constructor(private readonly completer: Completer) {}

  read(prompt: string): Promise<Typed> {
    if (this.waiting.length > 0) return Promise.resolve(this.waiting.shift());
    if (!process.stdin.readable) return Promise.resolve(undefined);
    // Ctrl-D closes a reader, and the user may still decide to stay.
    this.reader ??= this.open();
    this.reader.setPrompt(prompt);
    this.reader.prompt(true);
    return new Promise((resolve) => (this.deliver = resolve));
  }

  async readHidden(prompt: string): Promise<string | undefined> {
    process.stdout.write(prompt);
    this.screen.muted = true;
    const typed = await this.read('');
    this.screen.muted = false;
    process.stdout.write('\n');
    return typeof typed === 'string' ? typed : undefined;
  }

  remember(line: string): void {
    if (this.remembered[0] !== line) this.remembered.unshift(line);
    this.remembered.splice(HISTORY_LINES);
    this.restoreHistory();
  }

  close(): void {
    this.reader?.removeAllListeners('close').close();
  }

  private open(): Interface {
    const reader = createInterface({
      input: process.stdin,
      output: this.screen,
      terminal: true,
      history: this.history,
      historySize: HISTORY_LINES,
      completer: (line: string) => (this.screen.muted ? [[], line] : this.completer(line)),
    });
    // readline records every line. Only those passed to `remember` stay.
    reader.on('history', () => this.restoreHistory());
    reader.on('line', (line) => this.receive(line));
    reader.on('SIGINT', () => this.interrupt(reader));
    reader.on('close', () => {
      this.reader = undefined;
      this.screen.write('\n');
      this.receive(undefined);
    });
    return reader;
  }

  private restoreHistory(): void {
    this.history.splice(0, Infinity, ...this.remembered);
  }

  private interrupt(reader: Interface): void {
    // During a command it ends the program, as anywhere else. A save is all or nothing.
    if (this.deliver === undefined) process.kill(process.pid, 'SIGINT');
    // Deleted key by key: what Ctrl-U deletes, Ctrl-Y would bring back.
    reader.write(null, { name: 'end' });
    while (reader.line !== '') reader.write(null, { name: 'backspace' });
    this.screen.write('^C\n');
    this.receive(CANCELLED);
  }

  private receive(typed: Typed): void {
    const { deliver } = this;
    this.deliver = undefined;
    if (deliver === undefined) this.waiting.push(typed);
    else deliver(typed);
  }
}
