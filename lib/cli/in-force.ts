import { resolveConfiguration, type Configuration } from '../config/configuration.ts';
import type { Stamp } from '../invocation/payload.ts';
import { COMMAND_DEADLINE_MS } from '../store/aws/deadline.ts';
import { inForceAt, readHead } from '../store/revisions/stored-revision.ts';
import type { Deployment } from './deployment.ts';

/** The configuration that logins use. */
export async function readInForce({
  dynamoDb,
  configTable,
}: Deployment): Promise<{ stamp: Stamp; configuration: Configuration }> {
  // Not through ActiveRevision, whose deadlines are a login's and too short for a slow line.
  const table = { dynamoDb, name: configTable, deadlineMs: COMMAND_DEADLINE_MS };
  const { head, tree } = await inForceAt(table, await readHead(table));
  return { stamp: head, configuration: resolveConfiguration(tree) };
}
