import { buildDictionary, type Dictionary } from '../../radius/dictionary/dictionary.ts';
import { Program } from '../../tcl/program.ts';
import type { Configuration } from '../configuration.ts';
import type { Problems } from '../problems.ts';
import type { Tree } from '../tree.ts';

export function checkScripts(tree: Tree, problems: Problems): void {
  for (const [name, { Source, EntryPoint }] of tree.Scripts) {
    if (typeof Source !== 'string') continue;
    const entryPoint = typeof EntryPoint === 'string' ? EntryPoint : undefined;
    for (const { line, message } of new Program(Source, entryPoint).faults) {
      problems.error(['Scripts', name, 'Source'], `line ${line}: ${message}`, { sourceLine: line });
    }
  }
}

/** Checks the dictionaries, and gives the one that attribute names are then looked up in. */
export function checkedDictionary(configuration: Configuration, problems: Problems): Dictionary {
  const objects = [...configuration.Dictionaries.values()].filter((one) => 'Source' in one);
  const dictionary = buildDictionary(objects.map((one) => one.Source));
  for (const { source, line, severity, message } of dictionary.problems) {
    const path = ['Dictionaries', objects[source]?.Name ?? '', 'Source'];
    const report = severity === 'error' ? 'error' : 'warn';
    problems[report](path, `line ${line}: ${message}`, { sourceLine: line });
  }
  return dictionary;
}
