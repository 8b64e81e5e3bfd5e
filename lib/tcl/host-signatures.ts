// What a host adds to the language, by name and usage only. Validation needs that much without
// loading the host, which supplies the behaviour for each run.

/** The objects, in the order in which an entry point takes them. */
export const HOST_OBJECTS = ['request', 'response', 'environ'] as const;

export const HOST_METHODS = {
  get: 'name ?index? ?moreVarName?',
  put: 'name value ?index?',
  remove: 'name ?index?',
  containsKey: 'name',
  size: '',
  isEmpty: '',
  clear: '',
  firstKey: '',
  nextKey: '',
  log: 'level message ?message ...?',
  trace: 'level message ?message ...?',
} as const;

export type HostMethod = keyof typeof HOST_METHODS;

export function isHostMethod(name: string): name is HostMethod {
  return Object.hasOwn(HOST_METHODS, name);
}
