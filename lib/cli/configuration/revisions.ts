// The commands that read and make a deployment's revisions.
import { referencesOf } from '../../config/tree-secrets.ts';
import { formatChange } from '../../config/writing/diff.ts';
import { exportYaml } from '../../config/writing/export-yaml.ts';
import type { DeploymentOptions } from '../arguments.ts';
import { openDeployment } from '../deployment.ts';
import { Exit, type ExitStatus } from '../exit-status.ts';
import { columns, formatMoment, print, report } from '../terminal-text.ts';
import { printApplied, withProgress } from './apply-output.ts';
import { readValidFile, reportProblems } from './configuration-file.ts';

const LOCAL_SECRETS = [
  'The ssm: values name secrets that only the state folder of this `radgate dev` holds.',
  'Keep the file that has the secrets themselves: anywhere else, they have to be given again.',
];

export async function diff(file: string, options: DeploymentOptions): Promise<ExitStatus> {
  const { store, secretPrefix, label } = await openDeployment(options);
  const changes = await store.diff(readValidFile(file, secretPrefix).tree);
  if ((await store.status()).state === 'invalid') {
    report('note: apply would also discard an invalid edit. `radgate status` shows it.');
  }
  if (changes.length === 0) {
    report(`${file} is what ${label} has in force.`);
    return Exit.Fine;
  }
  print(changes.map(formatChange).join('\n'));
  return Exit.Fault;
}

export async function apply(file: string, options: DeploymentOptions): Promise<void> {
  const { store, secretPrefix, label } = await openDeployment(options);
  const { tree, warnings, lineOf } = readValidFile(file, secretPrefix);
  reportProblems('warning', warnings, file);
  const applied = await withProgress((onProgress) => store.apply(tree, { lineOf, onProgress }));
  printApplied(applied, label);
}

interface ExportOptions extends DeploymentOptions {
  readonly revision?: number;
}

export async function exportRevision(options: ExportOptions): Promise<void> {
  const { store, label, endpoints } = await openDeployment(options);
  const status = await store.status();
  if (status.revision === 0) throw new Error(`${label} has no configuration yet.`);
  const tree = await store.readRevision(options.revision ?? status.revision);
  if (endpoints !== undefined && referencesOf(tree).size > 0) {
    for (const line of LOCAL_SECRETS) print(`# ${line}`);
    if (!process.stdout.isTTY) report(`note: ${LOCAL_SECRETS.join(' ')}`);
  }
  // It is fit for a terminal as it is, and print() would escape a script's tabs.
  process.stdout.write(exportYaml(tree));
  if (status.state === 'invalid') {
    report('note: an invalid edit in the table is not part of this. `radgate status` shows it.');
  }
}

export async function history(options: DeploymentOptions): Promise<void> {
  const { store, label } = await openDeployment(options);
  const rows = (await store.history()).map(({ revision, publishedAt, source, summary }, age) => [
    age === 0 ? `${revision} (in force)` : String(revision),
    formatMoment(publishedAt),
    source,
    summary,
  ]);
  if (rows.length === 0) print(`${label} has no revision yet.`);
  else print(columns([['Revision', 'Published', 'By', 'Changes'], ...rows]).join('\n'));
}

export async function rollback(
  revision: number | undefined,
  options: DeploymentOptions,
): Promise<void> {
  const { store, label } = await openDeployment(options);
  const applied = await withProgress((onProgress) => store.rollback(revision, { onProgress }));
  print(`Back to the configuration of revision ${applied.restored}.`);
  printApplied(applied, label);
}
