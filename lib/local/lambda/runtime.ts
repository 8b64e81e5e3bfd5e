// The program that a local function instance runs: `runtime BUNDLE`. It does the job of Lambda's
// Node.js runtime, but passes no context, since no handler takes one.
import { Socket } from 'node:net';
import { pathToFileURL } from 'node:url';
import { errorMessage } from '../../log/error-message.ts';
import { CHANNEL_DESCRIPTOR, FrameKind, readFrames, writeFrame } from './frames.ts';

type Handler = (event: unknown) => Promise<unknown>;

const [bundle = ''] = process.argv.slice(2);

// Ctrl-C reaches the whole process group. Logins in flight finish before the parent ends this.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => {});

// The channel closes however the parent ends, `kill -9` included.
const channel = new Socket({ fd: CHANNEL_DESCRIPTOR });
channel.on('error', () => process.exit());
channel.on('close', () => process.exit());

const loading = import(pathToFileURL(bundle).href) as Promise<{ handler: Handler }>;

function reply(kind: number, value: unknown): void {
  writeFrame(channel, kind, Buffer.from(JSON.stringify(value ?? null)));
}

async function invoke(event: unknown): Promise<void> {
  const { handler } = await loading;
  try {
    reply(FrameKind.Result, await handler(event));
  } catch (error) {
    const errorType = error instanceof Error ? error.name : typeof error;
    const failure = { errorType, errorMessage: errorMessage(error) };
    process.stderr.write(`Invoke error: ${errorType}: ${failure.errorMessage}\n`);
    reply(FrameKind.Error, failure);
  }
}

readFrames(channel, (_kind, payload) => {
  let event: unknown;
  try {
    event = payload.length === 0 ? {} : JSON.parse(payload.toString());
  } catch {
    reply(FrameKind.NotJson, null);
    return;
  }
  void invoke(event);
});
