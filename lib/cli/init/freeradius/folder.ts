// The files of a FreeRADIUS configuration, which may be a copy from another machine.
import { lstatSync, readdirSync, readlinkSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { decodeText } from '../../../config/reading/decode-text.ts';
import { MAX_FILE_OCTETS } from '../../../config/schema/limits.ts';
import { errorMessage } from '../../../log/error-message.ts';
import { readBounded } from '../../configuration/configuration-file.ts';

const MAX_FILES = 5000;
const MAX_TOTAL_BYTES = 32 * 1024 * 1024;
const USUAL_HOMES = ['/etc/freeradius/3.0', '/etc/raddb', '/usr/local/etc/raddb'];
// FreeRADIUS passes over other names in a folder, such as editors' and packagers' backups.
const INCLUDED_NAME = /^(?!\.)[\w.-]+(?<!\.dpkg-dist|\.dpkg-old|\.rpmnew|\.rpmsave)$/;

export interface Place {
  /** Relative to the folder, if it is inside. */
  readonly file: string;
  readonly line: number;
}

export interface Line extends Place {
  readonly text: string;
}

/** The message never quotes the line, which may hold a secret. */
export function faultAt({ file, line }: Place, message: string): Error {
  return new Error(`${file}:${line}: ${message}`);
}

function unreadable(file: string, why: string, cause?: unknown): Error {
  return new Error(`Cannot read ${file}: ${why}.`, { cause });
}

function textOf(bytes: Buffer): string | undefined {
  const text = decodeText(bytes);
  if (typeof text === 'string') return text;
  // Bytes of a code page do no harm in a comment. In a value they show as U+FFFD.
  return bytes.includes(0) ? undefined : bytes.toString().replace(/^\uFEFF/, '');
}

function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(`${folder}/`);
}

export class Folder {
  readonly root: string;
  private readonly homes = [...USUAL_HOMES];
  private files = 0;
  private bytes = 0;

  constructor(path: string) {
    this.root = resolve(path);
  }

  /** Says where the configuration believes itself to be. */
  addHome(path: string): void {
    if (isAbsolute(path) && path !== '/') this.homes.unshift(resolve(path));
  }

  /** A path that the configuration names. What is under its home is looked for in this folder. */
  locate(path: string, namedIn?: Place): string {
    const base = namedIn ? dirname(resolve(this.root, namedIn.file)) : this.root;
    const absolute = resolve(base, path);
    const home = [this.root, ...this.homes].find((folder) => isInside(folder, absolute));
    return home === undefined ? absolute : join(this.root, relative(home, absolute));
  }

  has(path: string): boolean {
    return this.kindOf(path) !== undefined;
  }

  /** The file itself, or those in it if it is a folder. */
  filesAt(path: string): string[] {
    if (this.kindOf(path) !== 'folder') return [path];
    const names = this.attempt(path, () => readdirSync(this.targetOf(path)));
    const paths = names.filter((name) => INCLUDED_NAME.test(name)).map((name) => join(path, name));
    return paths.filter((inner) => this.kindOf(inner) !== 'folder').sort();
  }

  linesOf(path: string): Line[] {
    const file = this.nameOf(path);
    const kind = this.kindOf(path);
    if (kind === undefined) throw unreadable(file, 'it is missing, or a link to what is missing');
    if (kind !== 'file') throw unreadable(file, 'it is not an ordinary file');
    const bytes = this.attempt(path, () => readBounded(this.targetOf(path)));
    this.files += 1;
    this.bytes += bytes.length;
    if (bytes.length > MAX_FILE_OCTETS || this.bytes > MAX_TOTAL_BYTES || this.files > MAX_FILES) {
      throw unreadable(file, 'the configuration is too large');
    }
    const lines = textOf(bytes)?.split(/\r?\n/);
    if (lines === undefined) throw unreadable(file, 'it is not text');
    return lines.map((text, index) => ({ file, line: index + 1, text }));
  }

  private nameOf(path: string): string {
    return isInside(this.root, path) && path !== this.root ? relative(this.root, path) : path;
  }

  /** In a copy, a link may still point to the original's place. */
  private targetOf(path: string): string {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
    const target = readlinkSync(path);
    return isAbsolute(target) ? this.locate(target) : path;
  }

  private kindOf(path: string): 'file' | 'folder' | 'other' | undefined {
    const found = this.attempt(path, () =>
      statSync(this.targetOf(path), { throwIfNoEntry: false }),
    );
    if (found === undefined) return undefined;
    if (found.isFile()) return 'file';
    return found.isDirectory() ? 'folder' : 'other';
  }

  private attempt<T>(path: string, action: () => T): T {
    try {
      return action();
    } catch (error) {
      const isDenied = (error as NodeJS.ErrnoException).code === 'EACCES';
      const denial = 'permission is denied. Use sudo, or a copy that you may read';
      throw unreadable(this.nameOf(path), isDenied ? denial : errorMessage(error), error);
    }
  }
}
