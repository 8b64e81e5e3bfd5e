import type { Directory } from './directory.ts';
import type { Draft } from './draft.ts';
import { findExact, notFound } from './names.ts';
import { ShellError } from '../shell-error.ts';
import { TopDirectory } from './top-directory.ts';

const CLUSTER = 'localhost';

/** As aregcmd writes a path. */
export function fullPath(directory: Directory): string {
  return [`//${CLUSTER}`, ...directory.path()].join('/');
}

/** The current directory, and paths from it. */
export class Navigator {
  current: Directory;
  private top: TopDirectory;

  constructor(draft: Draft) {
    this.top = new TopDirectory(draft);
    this.current = this.top.radius;
  }

  /** Stays where it is, or moves up if that place has gone. */
  settle(draft: Draft): void {
    const path = this.current.path();
    this.top = new TopDirectory(draft);
    this.current = this.top;
    for (const name of path) {
      const child = this.current.child(name);
      if (child === undefined) return;
      this.current = child;
    }
  }

  directoryAt(path: string): Directory {
    const [cluster, inCluster = ''] = /^\/\/([^/]*)(.*)$/s.exec(path)?.slice(1) ?? [CLUSTER, path];
    if (!CLUSTER.startsWith(cluster?.toLowerCase() ?? '')) {
      throw new ShellError(`The deployment is always //${CLUSTER}. Choose another with --name.`);
    }
    const steps = inCluster.split('/').filter((step) => step !== '' && step !== '.');
    let directory = path.startsWith('/') || this.beginsAtTop(steps) ? this.top : this.current;
    for (const step of steps) directory = this.follow(directory, step);
    return directory;
  }

  /** The directory of a path's last word, and that word. */
  split(path: string): [directory: Directory, word: string] {
    const trimmed = path.replace(/(?<=[^/])\/$/, '');
    const cut = trimmed.lastIndexOf('/') + 1;
    return [this.directoryAt(trimmed.slice(0, cut)), trimmed.slice(cut)];
  }

  // aregcmd starts one level higher, so its scripts begin with `cd Radius`.
  private beginsAtTop([first = '']: readonly string[]): boolean {
    const { radius } = this.top;
    return this.current === radius && findExact(first, [radius.name]) !== undefined;
  }

  private follow(directory: Directory, step: string): Directory {
    if (step === '..') return directory.parent ?? directory;
    const child = directory.findChild(step);
    if (child === undefined) throw notFound(step, directory.childNames(), directory.place());
    return child;
  }
}
