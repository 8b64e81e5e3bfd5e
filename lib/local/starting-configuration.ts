// What is in force when `radgate dev` starts: the file, else what is stored, else the sample.
import { existsSync } from 'node:fs';
import { formatProblem } from '../config/problems.ts';
import type { Validation } from '../config/validate.ts';
import type { Log } from '../log/log.ts';
import type { ConfigurationStore } from '../store/configuration-store.ts';
import { logTo } from './child-output.ts';
import { Sample } from './sample/sample.ts';
import { type Services, storeOf } from './aws/services.ts';
import type { Teardown } from './teardown.ts';

const MAX_WARNINGS = 20;

export interface Start {
  readonly file: Validation | undefined;
  /** The address that the relay will listen on. */
  readonly host: string;
}

export interface RunningSample {
  readonly supplicantFile: string | undefined;
}

async function applyFile(store: ConfigurationStore, file: Validation, log: Log): Promise<void> {
  const { notes } = await store.apply(file.tree, { source: 'dev --config', lineOf: file.lineOf });
  for (const problem of [...notes, ...file.warnings].slice(0, MAX_WARNINGS)) {
    log.write({ level: 'warn', event: 'config', message: formatProblem(problem) });
  }
}

/** Undefined unless what runs is the sample. */
export async function putInForce(
  { file, host }: Start,
  services: Services,
  teardown: Teardown,
): Promise<RunningSample | undefined> {
  const store = storeOf(services);
  const log = logTo(services.sink);
  // Without a file, the last run may have ended between an edit and its publication.
  await (file ? applyFile(store, file, log) : store.publish());

  const { state, errors } = await store.status();
  if (state === 'invalid') {
    const message = `An edit in the table is invalid, and is not in force: ${errors.join('; ')}`;
    log.write({ level: 'warn', event: 'config', message });
  }
  // It runs beside a configuration of the user's too, since a rollback may return to it.
  if (state !== 'empty' && !existsSync(services.paths.sample)) return undefined;
  const sample = teardown.add(await Sample.start(services.paths));
  if (state === 'empty') await sample.fillEmptyTable(store, host);

  const { tree } = await store.read();
  // Applying would discard the invalid edit, which the user may be about to mend.
  if (state !== 'invalid') await sample.followMove(store, tree);
  if (file || !sample.isUsedBy(tree)) return undefined;
  return { supplicantFile: sample.supplicantFileFor(tree) };
}
