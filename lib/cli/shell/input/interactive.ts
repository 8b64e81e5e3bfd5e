// The shell on a terminal: an error ends only its command.
import { errorMessage } from '../../../log/error-message.ts';
import { count, print, report } from '../../terminal-text.ts';
import type { Context } from '../commands/command.ts';
import { execute, findCommand } from '../commands/commands.ts';
import type { Session } from '../session.ts';
import { ShellError } from '../shell-error.ts';
import { isEdit } from '../tree/directory.ts';
import { listing } from '../tree/listing.ts';
import type { Navigator } from '../tree/navigator.ts';
import { complete } from './completion.ts';
import { CANCELLED, Terminal } from './terminal.ts';
import { commentWarning, splitWords } from './words.ts';

const PROMPT = '--> ';
const IN_QUOTES_PROMPT = '... ';

/**
 * Whether a line surely holds no secret. One that is not understood might: it can be a password
 * pasted at the prompt, or a misspelt `set SharedSecret`.
 */
export function isFitForHistory(words: readonly string[], navigator: Navigator): boolean {
  const [first = '', path = '', ...values] = words;
  try {
    const [command] = findCommand(first);
    if (!isEdit(command)) return true;
    if (values.length === 0) return !path.includes('=');
    const [directory, word] = navigator.split(path);
    return !directory.mayBeSecret(word);
  } catch (error) {
    if (error instanceof ShellError) return false;
    throw error;
  }
}

/** Undefined at the end of input. */
async function readCommand(terminal: Terminal, session: Session): Promise<string[] | undefined> {
  const lines: string[] = [];
  print('');
  for (;;) {
    const line = await terminal.read(lines.length === 0 ? PROMPT : IN_QUOTES_PROMPT);
    if (line === undefined && lines.length === 0) return undefined;
    if (line === undefined || line === CANCELLED) return [];
    lines.push(line);
    const words = splitWords(lines.join('\n'));
    if (words === undefined) continue;
    const warning = commentWarning(lines.join('\n'));
    if (warning) report(`warning: ${warning}.`);
    if (lines.length === 1 && isFitForHistory(words, session.navigator)) terminal.remember(line);
    return words;
  }
}

async function runOne(terminal: Terminal, context: Context): Promise<'exit' | 'go-on' | 'blank'> {
  try {
    const words = await readCommand(terminal, context.session);
    if (words === undefined) return 'exit';
    return words.length === 0 ? 'blank' : await execute(words, context);
  } catch (error) {
    report(errorMessage(error));
    return 'go-on';
  }
}

export async function runInteractive(session: Session): Promise<void> {
  const terminal = new Terminal((line) => complete(line, session.navigator));
  const askSecret = (prompt: string) => terminal.readHidden(prompt);
  const context = { session, confirm: print, askSecret };
  print(`Revision ${session.saved.revision} of ${session.deployment.label}. Try help, and Tab.`);
  print(listing(session.navigator.current));
  let isJustWarned = false;
  for (;;) {
    const outcome = await runOne(terminal, context);
    if (outcome === 'go-on') isJustWarned = false;
    if (outcome !== 'exit') continue;
    const unsaved = session.changes().length;
    if (unsaved === 0 || isJustWarned) break;
    const advice = 'Use diff or save, or exit again to lose that.';
    report(`You have ${count(unsaved, 'unsaved change')}. ${advice}`);
    isJustWarned = true;
  }
  terminal.close();
}
