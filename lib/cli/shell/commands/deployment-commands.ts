// Commands that check the draft, or reach the deployment.
import { formatChange } from '../../../config/writing/diff.ts';
import { ROOT } from '../../../config/schema/schema.ts';
import { readStatusReport } from '../../status/status-report.ts';
import { formatStatus } from '../../status/status.ts';
import { count, print, report } from '../../terminal-text.ts';
import type { Command, Context } from './command.ts';
import { checkedValue, valueText } from '../tree/property-value.ts';
import { ShellError } from '../shell-error.ts';

async function save(_words: readonly string[], { session }: Context): Promise<void> {
  if (session.changes().length > 0) await session.save();
  else print('Nothing has changed.');
}

function validate(_words: readonly string[], { session }: Context): void {
  session.validTree();
  print('The configuration is valid.');
}

function diff(_words: readonly string[], { session }: Context): void {
  print(session.changes().map(formatChange).join('\n') || 'Nothing has changed.');
}

async function revert(_words: readonly string[], { session, confirm }: Context): Promise<void> {
  await session.revert();
  confirm(`Read revision ${session.saved.revision}.`);
}

async function reload(_words: readonly string[], { session }: Context): Promise<void> {
  await session.deployment.store.reload();
  print(
    'Reloading: within seconds the relays and functions read their secrets again and reconnect.',
  );
  const unsaved = session.changes().length;
  if (unsaved > 0) report(`warning: ${count(unsaved, 'change')} not saved, so not in force.`);
}

async function status(_words: readonly string[], { session }: Context): Promise<void> {
  const { deployment } = session;
  print(formatStatus(await readStatusReport(deployment), deployment.label));
  const unsaved = session.changes().length;
  if (unsaved > 0) print(`\nThis shell has ${count(unsaved, 'unsaved change')}.`);
}

async function trace(words: readonly string[], { session }: Context): Promise<void> {
  // aregcmd names the server first: `trace /Radius 3`.
  const [first = '', second] = words;
  const namesServer = /^(\/|radius)/i.test(first);
  if (namesServer) session.navigator.directoryAt(first);
  else if (second !== undefined) throw new ShellError('Use: trace [LEVEL]');
  const level = checkedValue('The level', ROOT.TraceLevel, namesServer ? second : first);
  if (level !== undefined) return session.saveTraceLevel(level);
  const { tree } = await session.deployment.store.read();
  print(`TraceLevel = ${valueText(ROOT.TraceLevel, tree.root.TraceLevel)}`);
}

function plain(help: string, run: Command['run']): Command {
  return { usage: '', help, words: [0, 0], run };
}

export const DEPLOYMENT_COMMANDS = {
  diff: plain('list the unsaved changes', diff),
  validate: plain('check the configuration as it stands here', validate),
  save: plain('validate, and put all changes in force together', save),
  revert: plain('drop the unsaved changes, and read the configuration in force', revert),
  reload: plain('read the secrets again and reconnect to the directories', reload),
  status: plain("show the revision in force and each server's health", status),
  trace: {
    usage: '[LEVEL]',
    help: 'show the trace level, or set it at once; from 3, every step of a login is logged',
    words: [0, 2],
    run: trace,
  },
} as const satisfies Record<string, Command>;
