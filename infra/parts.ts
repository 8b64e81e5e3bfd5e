import type { Foundation } from './foundation.ts';
import type { LoadBalancer } from './network/load-balancer.ts';
import type { Functions } from './programs/functions.ts';
import type { Relay } from './programs/relay.ts';

/** What answers logins. The rest of the construct triggers, describes or watches it. */
export interface Parts {
  readonly foundation: Foundation;
  readonly functions: Functions;
  readonly relay: Relay;
  readonly front: LoadBalancer;
}
