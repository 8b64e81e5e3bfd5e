import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { PRIVATE_FILE } from '../../local/state/atomic-file.ts';
import { PACKAGE_FOLDER } from '../../local/bundles.ts';
import { errorMessage } from '../../log/error-message.ts';
import { UsageError } from '../exit-status.ts';
import { starterFor, type DirectoryKind } from './starters.ts';
import { print } from '../terminal-text.ts';

const SECRET_BYTES = 16;
const SCHEMA = join(PACKAGE_FOLDER, 'docs', 'radgate.schema.json');

/** Lets editors complete and check the file. Relative, so that it holds in a colleague's clone. */
function schemaLine(output: string): string {
  const path = relative(dirname(output), SCHEMA).replaceAll(sep, '/');
  return `# yaml-language-server: $schema=${encodeURI(path)}\n`;
}

interface InitOptions {
  readonly output: string;
  readonly fromFreeradius?: string;
}

function write(output: string, body: string): void {
  const text = schemaLine(output) + body;
  // Not through print, whose escapes would change a secret. YAML has its own.
  if (output === '-') return void process.stdout.write(text);
  try {
    writeFileSync(output, text, { flag: 'wx', mode: PRIVATE_FILE });
  } catch (error) {
    throw new Error(
      (error as NodeJS.ErrnoException).code === 'EEXIST'
        ? `${output} exists, and is left as it is. Name another file with --output.`
        : `Cannot write ${output}: ${errorMessage(error)}`,
    );
  }
}

async function importFreeRadius(folder: string, output: string): Promise<void> {
  if (output === '-')
    throw new UsageError('The result holds secrets, so it is not printed. Give --output FILE.');
  const { convertFreeRadius } = await import('./freeradius/convert.ts');
  const { readValidFile, reportProblems } = await import('../configuration/configuration-file.ts');
  const { text, omissions } = convertFreeRadius(folder);
  write(output, text);
  print([`Wrote ${output}.`, ...omissions].join('\n'));
  reportProblems('warning', readValidFile(output).warnings, output);
  print(`To try it: radgate dev --config ${output}`);
}

export async function run(
  kind: DirectoryKind | undefined,
  { output, fromFreeradius }: InitOptions,
): Promise<void> {
  if (fromFreeradius !== undefined) {
    if (kind !== undefined)
      throw new UsageError('Give either a kind of directory or --from-freeradius.');
    return importFreeRadius(fromFreeradius, output);
  }
  // It starts with a letter, so that no reader of YAML takes it for a number.
  const secret = `s${randomBytes(SECRET_BYTES).toString('hex')}`;
  write(output, starterFor(kind ?? 'openldap', secret));
  if (output !== '-')
    print(`Wrote ${output}. Change the lines marked EDIT, then: radgate dev --config ${output}`);
}
