// What a command shows while it applies a configuration, and afterwards.
import { formatChange } from '../../config/writing/diff.ts';
import type { Applied } from '../../store/publishing/apply-tree.ts';
import type { Progress } from '../../store/store.ts';
import { count, print, report } from '../terminal-text.ts';
import { reportProblems } from './configuration-file.ts';

const MAX_CHANGES_SHOWN = 50;
/** What is done sooner needs no progress. */
const PATIENCE_MS = 1000;
const TERMINAL_PERIOD_MS = 200;
const PIPE_PERIOD_MS = 2000;
const CLEAR_LINE = '\r\u001b[K';

const STEPS = {
  parameters: 'Reading parameters',
  secrets: 'Storing secrets',
  items: 'Writing items',
};

/** Shows on standard error how far a long piece of work has come. */
export async function withProgress<T>(
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  const { isTTY } = process.stderr;
  let text = 'Reading the configuration';
  const show = (): void => {
    if (isTTY) process.stderr.write(CLEAR_LINE + text);
    else report(text);
    timer = setTimeout(show, isTTY ? TERMINAL_PERIOD_MS : PIPE_PERIOD_MS);
  };
  let timer = setTimeout(show, PATIENCE_MS);
  try {
    return await work(({ step, done, total }) => {
      text = `${STEPS[step]}: ${done} of ${total}`;
    });
  } finally {
    clearTimeout(timer);
    if (isTTY) process.stderr.write(CLEAR_LINE);
  }
}

/** What `apply` or `rollback` did to the deployment with this label. */
export function printApplied({ revision, changed, changes, notes }: Applied, label: string): void {
  for (const change of changes.slice(0, MAX_CHANGES_SHOWN)) print(formatChange(change));
  if (changes.length > MAX_CHANGES_SHOWN) {
    print(`and ${count(changes.length - MAX_CHANGES_SHOWN, 'more change')}`);
  }
  reportProblems('note', notes);
  print(
    changed
      ? `Published revision ${revision} to ${label}. Logins use it within seconds.`
      : `No change: ${label} has this in force, as revision ${revision}.`,
  );
}
