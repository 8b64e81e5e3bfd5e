// What commands share on the command line. It is loaded for every command, so it imports little.
import { isIP } from 'node:net';
import { Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_STATE } from '../local/state/state-folder.ts';
import { Exit, type ExitStatus } from './exit-status.ts';

const MAX_PORT = 65_535;

export interface DeploymentOptions {
  readonly name?: string;
  readonly state?: string;
  readonly profile?: string;
  readonly region?: string;
}

export function wholeNumber(
  least: number,
  most = Number.MAX_SAFE_INTEGER,
): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} up` : `${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number from ${range}.`);
  };
}

export const portNumber = wholeNumber(0, MAX_PORT);

export function listeningAddress(text: string): string {
  if (text === 'localhost') return '127.0.0.1';
  if (isIP(text) !== 0) return text;
  throw new InvalidArgumentError('Give an IP address, such as 127.0.0.1, or 0.0.0.0 for all.');
}

/** An unset shell variable must not turn `--name "$NAME"` into the local deployment. */
export function nonEmpty(text: string): string {
  if (text.trim() !== '') return text;
  throw new InvalidArgumentError('It is empty.');
}

/** A command that returns nothing has ended well. */
type Run<Words extends unknown[]> = (...words: Words) => void | Promise<ExitStatus | void>;

export class RadgateCommand extends Command {
  override createCommand(name?: string): RadgateCommand {
    return new RadgateCommand(name);
  }

  /** Adds an option that takes one of these words. */
  choice(flags: string, help: string, words: readonly string[], usual?: string): this {
    return this.addOption(new Option(flags, help).choices(words).default(usual));
  }

  /** Adds a paragraph to the end of the help. */
  note(text: string): this {
    return this.addHelpText('after', `\n${text}`);
  }

  examples(...lines: readonly string[]): this {
    return this.note(['Examples:', ...lines].join('\n  '));
  }

  /** The function that is loaded takes the command's arguments, then its options. */
  lazily<Words extends unknown[]>(load: () => Promise<Run<Words>>): this {
    return this.action(async (...words: Words) => {
      const run = await load();
      process.exitCode = (await run(...words)) ?? Exit.Fine;
    });
  }
}

/** Adds the flags of DeploymentOptions. */
export function onDeployment(command: RadgateCommand): RadgateCommand {
  const onAws = (flags: string, help: string): Option =>
    new Option(flags, help).argParser(nonEmpty).conflicts('state');
  return command
    .option('--state <DIR>', `use a running radgate dev (default: ${DEFAULT_STATE})`, nonEmpty)
    .addOption(onAws('--name <NAME>', 'use this deployment on AWS'))
    .addOption(onAws('--profile <PROFILE>', 'with --name: instead of AWS_PROFILE'))
    .addOption(onAws('--region <REGION>', "with --name: instead of AWS_REGION or the profile's"));
}
