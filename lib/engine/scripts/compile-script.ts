import type { Script } from '../../config/configuration.ts';
import { escapeDnValue } from '../../ldap/dn.ts';
import { Program } from '../../tcl/program.ts';
import type { Host } from '../../tcl/runtime/interpreter.ts';
import { AttributeCollection } from './attribute-collection.ts';
import { EnvironmentCollection } from './environment-collection.ts';
import type { RunnableScript, ScriptContext } from './script-context.ts';
import { ScriptLog } from './script-log.ts';
import { scriptObject } from './script-object.ts';

const MAX_MESSAGE_CHARACTERS = 500;

function hostFor(context: ScriptContext): Host {
  const { dictionary, request, response, environment } = context;
  const log = new ScriptLog(context);
  // Scripts from CPAR put their checks under a test of this, and would skip them without it.
  environment.set('Request-Type', ['Access-Request']);
  const objects = {
    request: scriptObject(new AttributeCollection('request', request, dictionary, log), log),
    response: scriptObject(new AttributeCollection('response', response, dictionary, log), log),
    environ: scriptObject(new EnvironmentCollection(environment), log),
  };
  return { objects, escapeDN: escapeDnValue, now: () => context.now() };
}

/** Does all the parsing, once. A script that is not valid fails each time that it is run. */
export function compileScript(script: Script): RunnableScript {
  const program = new Program(script.Source, script.EntryPoint);
  return {
    run(context) {
      const result = program.run(hostFor(context));
      if (typeof result === 'string') return undefined;
      const message = result.message.slice(0, MAX_MESSAGE_CHARACTERS);
      return { script: script.Name, line: result.line, message };
    },
  };
}
