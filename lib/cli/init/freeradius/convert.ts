// `radgate init --from-freeradius`: a FreeRADIUS 3 configuration as a Radgate file.
import { stringify } from 'yaml';
import { printable } from '../../../config/problems.ts';
import { convertClients, type NamedObject } from './clients.ts';
import { Folder } from './folder.ts';
import { convertLdapModule } from './ldap-module.ts';
import { Omissions } from './omissions.ts';
import { pairsIn, readSections, sectionsIn, textOf, type Section } from './sections.ts';
import { Sites } from './sites.ts';
import { UsersFiles } from './users-file.ts';

const SERVICE = 'Staff';
const PROXY_SETTINGS = ['pool', 'auth_pool', 'authhost', 'virtual_server'];

interface Conversion {
  /** It holds the secrets. */
  readonly text: string;
  /** What was not carried over, as lines for a person. */
  readonly omissions: readonly string[];
}

/** By name, made valid and distinct. */
function collection(objects: readonly NamedObject[]): Map<string, NamedObject['properties']> {
  const uses = new Map<string, number>();
  const entries = objects.map(({ name, properties }) => {
    const plain = name.replace(/[^\p{L}\p{N}._-]+/gu, '-').replace(/^[.-]*$/, 'unnamed');
    const use = (uses.get(plain.toLowerCase()) ?? 0) + 1;
    uses.set(plain.toLowerCase(), use);
    return [use === 1 ? plain : `${plain}~${use}`, properties] as const;
  });
  return new Map(entries);
}

function localRealms(root: Section, omissions: Omissions): string[] {
  return sectionsIn(root, 'realm').flatMap((realm) => {
    const targets = PROXY_SETTINGS.flatMap((name) => pairsIn(realm, name));
    if (targets.some((pair) => textOf(pair) !== 'LOCAL')) {
      omissions.restriction(
        realm,
        'another server judged the logins of this realm. Radgate does not proxy, and looks for the whole name in the directory',
      );
    } else if (/^(~|DEFAULT$)/.test(realm.label)) {
      omissions.note(realm, 'a pattern of realms. List each in StripRealms');
    } else if (!['LOCAL', 'NULL'].includes(realm.label) && pairsIn(realm, 'nostrip').length === 0) {
      return [realm.label];
    }
    return [];
  });
}

function stripsRealms(module: Section): boolean {
  const [filter] = pairsIn(sectionsIn(module, 'user')[0], 'filter');
  return /Stripped-User-Name/i.test((filter && textOf(filter)) ?? '');
}

/** The servers of a service stand in for each other, so they must admit the same people. */
function usersOf({ properties }: NamedObject): string {
  return JSON.stringify([properties.SearchPath, properties.SearchScope, properties.Filter]);
}

function convertDirectories(
  modules: readonly Section[],
  sites: Sites,
  folder: Folder,
  omissions: Omissions,
): NamedObject[] {
  const used = sites.directories.size > 0 ? [...sites.directories] : modules;
  for (const module of modules.filter((it) => !used.includes(it))) {
    omissions.note(module, 'this module is left out: no site calls it');
  }
  const servers: NamedObject[] = [];
  for (const module of used) {
    const own = convertLdapModule(module, sites.binds, folder, omissions);
    const [first] = servers;
    if (first === undefined || own.every((it) => usersOf(it) === usersOf(first))) {
      servers.push(...own);
    } else {
      const why = 'it finds other users than the first. Give it a service of its own';
      omissions.restriction(module, `this module is left out: ${why}`);
    }
  }
  return servers;
}

function noteDictionary(folder: Folder, omissions: Omissions): void {
  const path = folder.locate('dictionary');
  const first =
    folder.has(path) && folder.linesOf(path).find(({ text }) => /^\s*[^\s#]/.test(text));
  if (first)
    omissions.note(first, 'your own attributes. Add those that devices need under Dictionaries');
}

export function convertFreeRadius(path: string): Conversion {
  const folder = new Folder(path);
  if (!folder.has(folder.root)) throw new Error(`There is no folder ${path}.`);
  const root = readSections(folder);
  const modules = sectionsIn(root, 'modules').flatMap((all) => sectionsIn(all, 'ldap'));
  if (modules.length === 0) {
    const fix = folder.has(folder.locate('radiusd.conf'))
      ? 'This FreeRADIUS uses no directory, so start with `radgate init` instead'
      : 'Name the folder of FreeRADIUS 3 that has mods-enabled/ldap, such as /etc/freeradius/3.0';
    throw new Error(`No ldap module is switched on in ${path}. ${fix}.`);
  }
  const omissions = new Omissions();
  const Clients = collection(convertClients(root, omissions));
  const sites = new Sites(root, new UsersFiles(folder, omissions), omissions);
  const RemoteServers = collection(convertDirectories(modules, sites, folder, omissions));
  const realms = localRealms(root, omissions);
  const strips = sites.splitsRealms && realms.length > 0 && modules.some(stripsRealms);
  noteDictionary(folder, omissions);
  const service = {
    Type: 'ldap',
    RemoteServers: [...RemoteServers.keys()],
    StripRealms: strips ? realms : undefined,
  };
  const document = {
    DefaultAuthenticationService: SERVICE,
    Clients,
    Services: { [SERVICE]: service },
    RemoteServers,
  };
  const lines = omissions.lines().map(printable);
  const comments = [
    'Made from a FreeRADIUS configuration. It holds secrets: keep it out of version control.',
    ...lines,
  ];
  const yaml = stringify(document, { lineWidth: 0, aliasDuplicateObjects: false });
  return { text: `${comments.map((line) => `# ${line}\n`).join('')}\n${yaml}`, omissions: lines };
}
