import { devNull } from 'node:os';

const LOCAL_REGION = 'us-east-1';
const LOCAL_CREDENTIALS = { accessKeyId: 'local', secretAccessKey: 'local' };

export const LOCAL_NAME = 'local';
export const LOCAL_PARTS = {
  configTable: 'radgate-local-config',
  healthTable: 'radgate-local-health',
  tokenTable: 'radgate-local-tokens',
  secretPrefix: `/radgate/${LOCAL_NAME}`,
  authenticateFunction: 'authenticate',
  publishFunction: 'publish',
  probeFunction: 'probe',
};

export interface LocalClientConfig {
  readonly endpoint: string;
  readonly region: string;
  readonly credentials: typeof LOCAL_CREDENTIALS;
  readonly useFipsEndpoint: false;
  readonly useDualstackEndpoint: false;
  readonly defaultsMode: 'legacy';
}

/** For an SDK client of a stand-in. It leaves nothing for the user's profile to decide. */
export function localClientConfig(endpoint: string): LocalClientConfig {
  return {
    endpoint,
    region: LOCAL_REGION,
    credentials: { ...LOCAL_CREDENTIALS },
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
    // `auto` would ask the instance metadata service for its region.
    defaultsMode: 'legacy',
  };
}

// Besides AWS's own: what would send a call elsewhere, or make a local run unlike a deployed one.
const FOREIGN_VARIABLE =
  /^(?:AWS_.*|RADGATE_.*|(?:HTTPS?|ALL)_PROXY|NODE_USE_ENV_PROXY|NODE_TLS_REJECT_UNAUTHORIZED)$/i;

/** Takes the user's AWS account out of an environment, and puts in one that exists nowhere. */
export function enterLocalAccount(environment: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  for (const name of Object.keys(environment)) {
    if (FOREIGN_VARIABLE.test(name)) delete environment[name];
  }
  return Object.assign(environment, {
    AWS_REGION: LOCAL_REGION,
    AWS_ACCESS_KEY_ID: LOCAL_CREDENTIALS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: LOCAL_CREDENTIALS.secretAccessKey,
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: 'true',
    // The SDK is bundled, so what its later releases need is nothing that a user can act on.
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  });
}
