import { Program } from '../../lib/tcl/program.ts';

/** Each object answers with its name and the call, and the host's command marks its argument. */
const echo = (name) => (_tcl, method, args) => [name, method, ...args];

export const ECHOING_HOST = {
  objects: { request: echo('request'), response: echo('response'), environ: echo('environ') },
  escapeDN: (value) => `<${value}>`,
  now: () => 1_700_000_000_999,
};

/** What is found wrong without running it. */
export function checkScript(source: string, entryPoint?: string) {
  return new Program(source, entryPoint).faults;
}

/** The script's result as text, or its fault. */
export function runTcl(source: string, entryPoint?: string) {
  return new Program(source, entryPoint).run(ECHOING_HOST);
}
