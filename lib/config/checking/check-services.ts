import type { Configuration, Service } from '../configuration.ts';
import { findByName, serversKey, serviceOf } from '../configuration.ts';
import type { Problems } from '../problems.ts';

const CHOOSES_SERVICE = /Authentication-Service/i;

function checkCode(
  { Name, OneTimeCode, OutagePolicy, UnenrolledUsers }: Service,
  problems: Problems,
): void {
  if (OneTimeCode !== 'None' && OutagePolicy === 'AcceptAll') {
    const fault = 'cannot be used with OutagePolicy AcceptAll, which would skip the code';
    problems.error(['Services', Name, 'OneTimeCode'], fault);
  }
  if (UnenrolledUsers !== 'PasswordOnly') return;
  const path = ['Services', Name, 'UnenrolledUsers'];
  if (OneTimeCode === 'Only') {
    problems.error(path, 'cannot be PasswordOnly with OneTimeCode Only, which checks no password');
  } else if (OneTimeCode === 'None') {
    problems.warn(path, 'has no effect without OneTimeCode');
  } else {
    problems.warn(
      path,
      'lets users who have no token in without a code; unset it after the roll-out',
    );
  }
}

/** Only the service that authenticates asks for a code. */
function checkAuthorizers(configuration: Configuration, problems: Problems): void {
  const { Clients, Services } = configuration;
  const defaults = {
    by: '/Radius',
    first: findByName(Services, configuration.DefaultAuthenticationService),
    second: configuration.DefaultAuthorizationService,
  };
  const ofClients = [...Clients.values()].map((client) => ({
    by: `client ${client.Name}`,
    first: serviceOf(client, configuration),
    second: client.AuthorizationService,
  }));
  const choices = [defaults, ...ofClients];
  const authenticating = new Set(choices.map(({ first }) => first));
  for (const { by, first, second } of choices) {
    const authorizer = findByName(Services, second);
    if (!authorizer || authorizer.OneTimeCode === 'None') continue;
    const isAsked = first !== undefined && first.OneTimeCode !== 'None';
    const path = ['Services', authorizer.Name, 'OneTimeCode'];
    if ((isAsked && authenticating.has(authorizer)) || problems.hasError(path)) continue;
    const advice = 'set it on the service that authenticates';
    problems.error(
      path,
      `would not be asked for, since ${by} names this service only to authorize; ${advice}`,
    );
  }
}

/** Of a client's service that /Radius's script replaces, only the UserGroups still hold. */
function checkReplaceable(configuration: Configuration, problems: Problems): void {
  const { Clients, IncomingScript, Scripts, Services } = configuration;
  const source = findByName(Scripts, IncomingScript)?.Source ?? '';
  if (Services.size < 2 || !CHOOSES_SERVICE.test(source)) return;
  const haveOtherServers = new Set([...Services.values()].map(serversKey)).size > 1;
  const named = [...Clients.values()].flatMap(
    (it) => findByName(Services, it.AuthenticationService) ?? [],
  );
  for (const service of new Set(named)) {
    const warn = (consequence: string): void =>
      problems.warn(
        ['Services', service.Name],
        `is named by a client, but /Radius's IncomingScript can choose another service, and then its ${consequence}`,
      );
    if (haveOtherServers && service.UserGroups.length === 0) {
      warn('Filter and check items do not apply; restrict it with UserGroups, which do');
    }
    if (service.IncomingScript !== undefined || service.OutgoingScript !== undefined) {
      warn('scripts do not run; give them to the client');
    }
  }
}

/** A code that nobody is asked for looks like a second factor, and is none. */
function checkCodesInUse(configuration: Configuration, problems: Problems): void {
  const { Clients, Scripts, Services } = configuration;
  const sources = [...Scripts.values()].map(({ Source }) => Source);
  if (sources.some((source) => CHOOSES_SERVICE.test(source))) return;
  const inUse = new Set([...Clients.values()].map((client) => serviceOf(client, configuration)));
  for (const service of Services.values()) {
    const path = ['Services', service.Name, 'OneTimeCode'];
    if (service.OneTimeCode === 'None' || inUse.has(service) || problems.hasError(path)) continue;
    problems.warn(
      path,
      'is asked of nobody until a client names this service as its AuthenticationService',
    );
  }
}

function checkService(service: Service, problems: Problems): void {
  const path = ['Services', service.Name];
  checkCode(service, problems);
  if (service.OutagePolicy === 'AcceptAll') {
    const risk = 'lets anyone in, with any password, while the directories are down';
    problems.warn([...path, 'OutagePolicy'], `AcceptAll ${risk}`);
  }
  if (service.StripRealms.some((realm) => /[@\\*"[\];\p{Cc}]/u.test(realm))) {
    const example = 'such as EXAMPLE or example.org, with commas between and no other marks';
    problems.error([...path, 'StripRealms'], `must list each realm by its name alone, ${example}`);
  }
}

/** A default authorization service that differs takes over the groups of the default service. */
function checkDefaults(configuration: Configuration, problems: Problems): void {
  const first = findByName(configuration.Services, configuration.DefaultAuthenticationService);
  const second = findByName(configuration.Services, configuration.DefaultAuthorizationService);
  if (!first || !second || first === second || first.UserGroups.length === 0) return;
  problems.warn(
    ['DefaultAuthorizationService'],
    `authorizes in place of ${first.Name}, whose UserGroups then do not apply`,
  );
}

function checkGroups(configuration: Configuration, problems: Problems): void {
  const services = [...configuration.Services.values()];
  const listed = new Set(services.flatMap((one) => one.UserGroups).map((one) => one.toLowerCase()));
  const canBeNamed =
    configuration.Scripts.size > 0 ||
    [...configuration.RemoteServers.values()]
      .flatMap((server) => server.LDAPToEnvironmentMappings)
      .some(([, variable]) => variable.toLowerCase() === 'user-group');
  for (const [key, group] of configuration.UserGroups) {
    const path = ['UserGroups', group.Name];
    if (!listed.has(key)) {
      problems.warn(path, 'restricts and grants nothing until a service lists it in UserGroups');
    } else if (group.LDAPGroup === undefined && !canBeNamed) {
      problems.warn(path, 'has no members: set LDAPGroup, or map an attribute to User-Group');
    }
  }
}

export function checkServices(configuration: Configuration, problems: Problems): void {
  for (const service of configuration.Services.values()) checkService(service, problems);
  checkDefaults(configuration, problems);
  checkAuthorizers(configuration, problems);
  checkCodesInUse(configuration, problems);
  checkReplaceable(configuration, problems);
  checkGroups(configuration, problems);
}
