import { escapeCharacter } from '../log/log.ts';

/** Names below /Radius: `['RemoteServers', 'ldap1', 'Port']`. */
export type Path = readonly string[];

/** A fault or a warning. It never holds a secret or a control character. */
export interface Problem {
  /** `/Radius/RemoteServers/ldap1/Port`; empty for a fault of the file itself. */
  readonly path: string;
  readonly message: string;
  readonly line?: number;
}

/** Where a path stands in a file. With `sourceLine`, where that line of its text stands. */
export type LineFinder = (path: Path, sourceLine?: number) => number | undefined;

interface Place {
  /** A key below the path that locates the problem but must not be shown. */
  readonly key?: string;
  readonly sourceLine?: number;
}

/** Makes text safe for a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, escapeCharacter);
}

export function formatPath(path: Path): string {
  return printable(['/Radius', ...path].join('/'));
}

/** `radgate.yaml:12: /Radius/Clients/vpn/IPAddress: …`, or without a file, `line 12: …`. */
export function formatProblem({ path, message, line }: Problem, file?: string): string {
  const beforeLine = file === undefined ? 'line ' : `${file}:`;
  const place = line === undefined ? file : `${beforeLine}${line}`;
  return [place && printable(place), path, message].filter(Boolean).join(': ');
}

/** Collects all that is wrong with a configuration. */
export class Problems {
  readonly errors: Problem[] = [];
  readonly warnings: Problem[] = [];
  private readonly faulty = new Set<string>();

  constructor(private readonly lineOf: LineFinder = () => undefined) {}

  error(path: Path, message: string, place: Place = {}): void {
    this.errors.push(this.problem(path, message, place));
    this.faulty.add(formatPath(path));
  }

  warn(path: Path, message: string, place: Place = {}): void {
    this.warnings.push(this.problem(path, message, place));
  }

  /** Lets a check stay silent about a value whose own fault has been reported. */
  hasError(path: Path): boolean {
    return this.faulty.size > 0 && this.faulty.has(formatPath(path));
  }

  private problem(path: Path, message: string, { key, sourceLine }: Place): Problem {
    const line = this.lineOf(key === undefined ? path : [...path, key], sourceLine);
    const problem = { path: formatPath(path), message: printable(message) };
    return line === undefined ? problem : { ...problem, line };
  }
}

/** Thrown where a configuration has to be valid and is not. */
export class InvalidConfiguration extends Error {
  constructor(
    readonly errors: readonly Problem[],
    file?: string,
  ) {
    const lines = errors.map((error) => `  ${formatProblem(error, file)}`);
    super(['The configuration is invalid:', ...lines].join('\n'));
  }
}
