// What the lines of `radgate check` share.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Service } from '@aws-sdk/client-ecs';
import type { Configuration } from '../../config/configuration.ts';
import type { DeploymentOptions } from '../arguments.ts';
import type { Deployment } from '../deployment.ts';

const POLL_MS = 1000;
const MAX_LISTED = 5;

export interface CheckOptions extends DeploymentOptions {
  readonly address?: string;
  readonly client?: string;
  readonly certificate?: string;
  readonly key?: string;
  /** In seconds. */
  readonly wait: number;
  readonly json?: boolean;
}

/** What is being checked. */
export interface Subject {
  readonly options: CheckOptions;
  readonly deployment: Deployment;
  /** Undefined until one is in force. */
  readonly configuration: Configuration | undefined;
  /** The relay's, on AWS, unless it has been deleted. */
  readonly service: () => Promise<Service | undefined>;
  readonly waitMs: number;
}

export interface Verdict {
  readonly result: 'passed' | 'failed' | 'skipped';
  /** What was seen, or why it was skipped. */
  readonly detail?: string;
  readonly fix?: string;
}

export interface Line {
  /** What holds if it passes. */
  readonly title: string;
  /** What it throws is a failure. */
  readonly judge: () => Verdict | Promise<Verdict>;
}

export function passed(detail?: string): Verdict {
  return { result: 'passed', detail };
}

export function failed(detail: string, fix: string): Verdict {
  return { result: 'failed', detail, fix };
}

export function skipped(why: string): Verdict {
  return { result: 'skipped', detail: why };
}

export const NOT_CONFIGURED = skipped('no configuration is in force');
export const EARLIER_RELEASE = skipped('the deployment is of an earlier release');

export function listed(faults: readonly string[]): string {
  const shown = faults.slice(0, MAX_LISTED).map((fault) => fault.replace(/\.$/, ''));
  const more = faults.length - shown.length;
  return [...shown, ...(more > 0 ? [`and ${more} more`] : [])].join('; ');
}

/** For work that several lines judge. */
export function shared<T>(work: () => Promise<T>): () => Promise<T> {
  let done: Promise<T> | undefined;
  return () => (done ??= work());
}

/** Looks until it has seen enough or the time is up, and gives what it saw last. */
export async function poll<T>(
  waitMs: number,
  look: () => Promise<T>,
  isEnough: (seen: T) => boolean,
): Promise<T> {
  const giveUpAt = performance.now() + waitMs;
  for (;;) {
    const seen = await look();
    if (isEnough(seen) || performance.now() >= giveUpAt) return seen;
    await sleep(POLL_MS);
  }
}
