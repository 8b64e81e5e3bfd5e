// Reads a configuration file for a command, and reports what is wrong with it.
import { closeSync, openSync, readSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { MAX_FILE_OCTETS } from '../../config/schema/limits.ts';
import { formatProblem, type Problem } from '../../config/problems.ts';
import { validateFile } from '../../config/validate-file.ts';
import type { Validation } from '../../config/validate.ts';
import { errorMessage } from '../../log/error-message.ts';
import { count, print, report } from '../terminal-text.ts';

const CHUNK_BYTES = 64 * 1024;
const MAX_PROBLEMS_SHOWN = 200;

const READ_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** Stops just past the limit, which validation then reports: a pipe or a device may never end. */
export function readBounded(path: string): Buffer {
  const chunks: Buffer[] = [];
  const descriptor = openSync(path, 'r');
  try {
    for (let total = 0; total <= MAX_FILE_OCTETS;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) break;
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
  } finally {
    closeSync(descriptor);
  }
  return Buffer.concat(chunks);
}

function readBytes(file: string): Buffer {
  try {
    return readBounded(file);
  } catch (error) {
    const cause = READ_FAULTS[(error as NodeJS.ErrnoException).code ?? ''] ?? errorMessage(error);
    throw new Error(`Cannot read ${file}: ${cause}.`);
  }
}

export function reportProblems(label: string, problems: readonly Problem[], file?: string): void {
  const shown = problems.slice(0, MAX_PROBLEMS_SHOWN);
  for (const problem of shown) report(`${label}: ${formatProblem(problem, file)}`);
  if (problems.length > shown.length)
    report(`${label}: and ${problems.length - shown.length} more`);
}

/** Reports every fault, and throws if there is one. Warnings are left to the caller. */
export function readValidFile(file: string, secretPrefix?: string): Validation {
  const readSource = (filename: string): Buffer => readBounded(resolve(dirname(file), filename));
  const validation = validateFile(readBytes(file), { readSource, secretPrefix });
  const { errors } = validation;
  reportProblems('error', errors, file);
  if (errors.length > 0) throw new Error(`${file} has ${count(errors.length, 'error')}.`);
  return validation;
}

/** `radgate validate`. */
export function validate(file: string): void {
  const { warnings } = readValidFile(file);
  reportProblems('warning', warnings, file);
  const remark = warnings.length > 0 ? `, with ${count(warnings.length, 'warning')}` : '';
  print(`${file} is valid${remark}.`);
}
