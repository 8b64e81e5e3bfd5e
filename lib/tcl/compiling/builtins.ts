import { ARRAY_SUBCOMMANDS } from '../commands/array.ts';
import { CLOCK_SUBCOMMANDS } from '../commands/clock/clock.ts';
import { JUMP_COMMANDS } from '../commands/jumps.ts';
import { DICT_SUBCOMMANDS } from '../commands/lists/dict.ts';
import { LIST_COMMANDS } from '../commands/lists/lists.ts';
import { LSEARCH_COMMAND } from '../commands/lists/lsearch.ts';
import { LSORT_COMMAND } from '../commands/lists/lsort.ts';
import { BINARY_SUBCOMMANDS, ENCODING_SUBCOMMANDS } from '../commands/text/binary.ts';
import { FORMAT_COMMAND } from '../commands/text/format.ts';
import { REGEXP_COMMANDS } from '../commands/text/regexp.ts';
import { SCAN_COMMAND } from '../commands/text/scan.ts';
import { STRING_IS } from '../commands/text/string-is.ts';
import { STRING_SUBCOMMANDS } from '../commands/text/string.ts';
import { INFO_SUBCOMMANDS, VARIABLE_COMMANDS } from '../commands/variables.ts';
import { compileExprCommand } from '../expr/expression.ts';
import { DICT_FORMS } from '../forms/dict.ts';
import { compileIf } from '../forms/if.ts';
import { LOOP_FORMS } from '../forms/loops.ts';
import { compileProc } from '../forms/proc.ts';
import { compileSwitch } from '../forms/switch.ts';
import { compileCatch, compileTry } from '../forms/try.ts';
import type { Command } from '../runtime/command.ts';
import type { Form } from './compiler.ts';

type BuiltIn = Command | Form;

export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map(
  Object.entries<BuiltIn>({
    ...JUMP_COMMANDS,
    ...LIST_COMMANDS,
    ...LOOP_FORMS,
    ...REGEXP_COMMANDS,
    ...VARIABLE_COMMANDS,
    catch: compileCatch,
    escapeDN: {
      usage: 'value',
      run(tcl, value) {
        tcl.budget.scan(value.length);
        return tcl.join([tcl.host.escapeDN(value)]);
      },
    },
    expr: compileExprCommand,
    format: FORMAT_COMMAND,
    if: compileIf,
    lsearch: LSEARCH_COMMAND,
    lsort: LSORT_COMMAND,
    proc: compileProc,
    scan: SCAN_COMMAND,
    switch: compileSwitch,
    try: compileTry,
  }),
);

export const ENSEMBLES = new Map<string, Readonly<Record<string, BuiltIn>>>([
  ['array', ARRAY_SUBCOMMANDS],
  ['binary', BINARY_SUBCOMMANDS],
  ['clock', CLOCK_SUBCOMMANDS],
  ['dict', { ...DICT_SUBCOMMANDS, ...DICT_FORMS }],
  ['encoding', ENCODING_SUBCOMMANDS],
  ['info', INFO_SUBCOMMANDS],
  ['string', { ...STRING_SUBCOMMANDS, is: STRING_IS }],
]);

/** Revisions of format 1 cannot use these, and may have procs of their names, which go first. */
export const NEW_COMMANDS: ReadonlySet<string> = new Set(
  'binary clock dict encoding scan throw try'.split(' '),
);
