// Judges what the enabled sites do to a login. What is not known to be harmless is a restriction.
import type { Omissions } from './omissions.ts';
import { instanceOf, pairsIn, sectionsIn, type Pair, type Section } from './sections.ts';
import { attributesIn } from './statements.ts';
import { Unlang, type Step } from './unlang.ts';
import { ENTRY_MODULES, GROUP_ADVICE, namesGroup, type UsersFiles } from './users-file.ts';

const STAGES = ['authorize', 'authenticate', 'post-auth'];
const METHODS = ['pap', 'chap', 'mschap'];
const REFUSAL = /^(reject|fail|userlock|disallow|invalid|notfound|handled)$/;
/** Expiration and logintime act on attributes that are listed where they are set. */
const HARMLESS_MODULE =
  /^(ok|noop|updated|pap|chap|mschap|digest|expiration|logintime|detail|linelog|utf8|exec)$/;
const PROGRAM_SETTINGS = ['program', 'ntlm_auth', 'winbind_username'];
/** Conditions that only ask whether a module found the user and there is a password to check. */
const ROUTINE_TEST = /^(ok|updated|noop|notfound|(request:)?User-Password|control:Auth-Type)$/i;
const HARMLESS_UPDATES = [
  /^\S*:Module-Failure-Message /i,
  /^reply:(User-Name|Reply-Message) !\* /i,
  /^reply:EAP-Key-Name := &?reply:EAP-Session-Id$/i,
  /^reply: \+= &?session-state:$/i,
  /^control:Proxy-To-Realm := LOCAL$/i,
];

function testedBy({ conditions }: Step): string[] {
  return [...new Set(conditions.flatMap(({ label }) => attributesIn(label)))];
}

function isRoutine(step: Step): boolean {
  const isPlain = ({ name, label }: Section): boolean => name === 'if' && !/["'`%]/.test(label);
  return step.conditions.every(isPlain) && testedBy(step).every((it) => ROUTINE_TEST.test(it));
}

/** `if (notfound) { reject }`, which Radgate does anyway. */
function isWhenNotFound({ conditions }: Step): boolean {
  return /^\(\s*(notfound|fail)\s*\)$/.test(conditions.at(-1)?.label ?? '');
}

export class Sites {
  /** The ldap modules that logins reach, in order. */
  readonly directories = new Set<Section>();
  /** Whether the directory checks passwords. */
  binds = false;
  splitsRealms = false;
  private readonly modules = new Map<string, Section>();
  /** Of the site at hand, each stage with each type of module that it calls: `authorize pap`. */
  private readonly calls = new Set<string>();

  constructor(
    root: Section,
    private readonly usersFiles: UsersFiles,
    private readonly omissions: Omissions,
  ) {
    for (const module of sectionsIn(root, 'modules').flatMap((list) => sectionsIn(list))) {
      this.modules.set(instanceOf(module), module);
    }
    const unlang = new Unlang(root);
    const sites = [root, ...sectionsIn(root, 'server')].filter((site) => stagesOf(site).length > 0);
    for (const site of sites) this.follow(site, unlang);
    if (sites.length > 0) return;
    // Without the sites, these are taken to be called, as they usually are.
    for (const type of ENTRY_MODULES) usersFiles.listFor(type, this.modules.get(type));
  }

  private follow(site: Section, unlang: Unlang): void {
    this.calls.clear();
    for (const stage of stagesOf(site)) {
      for (const step of unlang.stepsOf(stage)) this.judge(step);
    }
    this.listMissingMethods(site);
    const ports = sectionsIn(site, 'listen').flatMap(({ items }) => items);
    for (const item of ports.filter(({ name }) => name === 'clients' || name === 'tls')) {
      const message =
        item.name === 'tls' ? 'requires TLS. Use Protocol: radsec' : 'takes only some clients';
      this.omissions.restriction(item, `this port ${message}`);
    }
    for (const accounting of sectionsIn(site, 'accounting')) {
      this.omissions.note(accounting, 'accounting goes to the log, and nowhere else');
    }
  }

  private listMissingMethods(site: Section): void {
    const takes = (method: string): boolean =>
      (method === 'pap' && this.calls.has('authenticate ldap')) ||
      (this.calls.has(`authorize ${method}`) && this.calls.has(`authenticate ${method}`));
    const missing = METHODS.filter((method) => !takes(method)).join(', ');
    if (missing === '') return;
    const message = `this site does not take ${missing}. Radgate takes each method that it can check`;
    this.omissions.restriction(sectionsIn(site, 'authenticate')[0] ?? site, message);
  }

  private judge(step: Step): void {
    if (step.kind === 'update') {
      this.judgeUpdate(step, step.item);
    } else if (step.kind === 'action') {
      const isNew = step.item.value.text === 'reject' && !REFUSAL.test(step.item.name);
      if (isNew) this.restrict(step, "rejects on a module's result");
    } else if (step.name === 'return' || REFUSAL.test(step.name)) {
      if (!isWhenNotFound(step)) this.restrict(step, step.name === 'return' ? 'stops' : 'rejects');
    } else {
      this.judgeCall(step, step.name);
    }
  }

  private judgeUpdate(step: Step, { name, operator, value, parent }: Pair): void {
    const attribute = name.replace(/^&/, '');
    const hasList = /:(?!\d)/.test(attribute);
    const target = hasList ? attribute : `${parent.label || 'request'}:${attribute}`;
    const update = `${target} ${operator} ${value.text}`;
    if (HARMLESS_UPDATES.some((pattern) => pattern.test(update))) return;
    const [, method = ''] = /^control:Auth-Type \S+ (.*)/i.exec(update) ?? [];
    if (/ldap|^pap$/i.test(method) && isRoutine(step)) return;
    this.restrict(step, /^reject$/i.test(method) ? 'rejects' : `sets ${target}`);
  }

  private judgeCall(step: Step, name: string): void {
    const module = this.modules.get(name);
    const isOptional = step.item.name.startsWith('-');
    if (module === undefined && isOptional) return;
    const type = module === undefined || module.name === 'always' ? name : module.name;
    this.calls.add(`${step.stage} ${type}`);
    const isNeeded = type === 'ldap' || METHODS.includes(type);
    if (isNeeded && !isRoutine(step)) this.restrict(step, `calls ${type}`);
    const [program] = PROGRAM_SETTINGS.flatMap((setting) => pairsIn(module, setting));
    if (type === 'ldap' && module) {
      this.directories.add(module);
      this.binds ||= step.stage === 'authenticate';
    } else if (program) {
      this.omissions.restriction(program, `${type} asks another program, which may refuse logins`);
    } else if (type === 'eap') {
      this.omissions.note(module ?? step.item, 'EAP is rejected until a client has an EAPProfile');
    } else if (type === 'realm') {
      this.splitsRealms = true;
    } else if (ENTRY_MODULES.includes(type)) {
      this.usersFiles.listFor(type, module);
    } else if (!HARMLESS_MODULE.test(type)) {
      // A statement in quotes or backticks may hold a secret.
      this.restrict(step, /^[\w.-]+$/.test(name) ? `calls ${name}` : 'runs an expansion');
    }
  }

  /** A rule is listed where its innermost test stands. */
  private restrict(step: Step, does: string): void {
    const tested = testedBy(step);
    const test = step.conditions.findLast(({ name }) => name !== 'else' && name !== 'case');
    const when = test ? `, depending on ${tested.join(', ') || 'an expansion'}` : '';
    const advice = namesGroup(tested) ? GROUP_ADVICE : 'Rebuild it as a script, if it is needed';
    this.omissions.restriction(test ?? step.item, `a rule that ${does}${when}. ${advice}`);
  }
}

function stagesOf(site: Section): Section[] {
  return STAGES.flatMap((stage) => sectionsIn(site, stage));
}
