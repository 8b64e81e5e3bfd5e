import type { DeploymentOptions } from '../arguments.ts';
import { stateOf } from '../deployment.ts';
import { localLines } from './local-log.ts';
import { isWanted, readSince, type LogQuery } from './log-query.ts';
import { formatLines, parseRecord } from './log-text.ts';
import { report, terminalSafe, wantsColor } from '../terminal-text.ts';

interface LogsOptions extends DeploymentOptions {
  readonly user?: string;
  readonly client?: string;
  readonly result?: string;
  readonly since: string;
  readonly follow?: true;
  readonly format?: 'text' | 'json';
}

/** The lines that the query asks for, oldest first. */
export async function* readLog(
  options: DeploymentOptions,
  query: LogQuery,
): AsyncGenerator<string[]> {
  const state = stateOf(options);
  const log =
    state === undefined
      ? (await import('./cloudwatch-log.ts')).cloudWatchLines(options, query)
      : localLines(state, query);
  for await (const lines of log) {
    const wanted = lines.filter((line) => line !== '' && isWanted(parseRecord(line) ?? {}, query));
    if (wanted.length > 0) yield wanted;
  }
}

// What is no record, such as a stack trace, is wrapped so that every line can be parsed.
function asJson(line: string): string {
  return `${terminalSafe(parseRecord(line) ? line : JSON.stringify({ message: line }))}\n`;
}

/** Waits for a slow reader. False if the reader has gone, as `head` does. */
function write(text: string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));
}

function describe({ user, client, result }: LogQuery): string {
  const parts = [
    user && ` for ${user}`,
    client && ` from ${client}`,
    result && ` with the result ${result}`,
  ];
  return parts.join('');
}

export async function run(options: LogsOptions): Promise<void> {
  const { user, client, result, since, follow = false } = options;
  const query = { sinceMs: readSince(since, Date.now()), user, client, result, follow };
  const format = options.format ?? (process.stdout.isTTY ? 'text' : 'json');
  const style = { color: wantsColor(), date: true };
  let found = false;
  for await (const lines of readLog(options, query)) {
    found = true;
    const text =
      format === 'json' ? lines.map(asJson).join('') : formatLines(lines.join('\n'), style);
    if (!(await write(text))) break;
  }
  if (!found) report(`Nothing was logged${describe(query)}. --since is ${since}.`);
}
