import { CustomResource, Duration } from 'aws-cdk-lib';
import { Provider } from 'aws-cdk-lib/custom-resources';
import { Construct } from 'constructs';
import { grant } from '../access/grant.ts';
import type { Access } from '../access/access.ts';
import type { Parts } from '../parts.ts';
import type { GivenConfiguration } from './given-configuration.ts';
import { createLambdaRole } from '../access/lambda-role.ts';

interface ConfigurationResourceProps extends Parts {
  readonly given: GivenConfiguration;
  readonly access: Access;
}

/** Hands `config` or `initialConfig` to the publish function during a deployment. */
export class ConfigurationResource extends Construct {
  constructor(scope: Construct, id: string, props: ConfigurationResourceProps) {
    super(scope, id);
    const role = createLambdaRole(this, "Passes CloudFormation's requests to Radgate's publish");
    grant(role, props.access.writeLog());

    // Its function stays outside the VPC, so it can answer CloudFormation whatever the subnets reach.
    const provider = new Provider(this, 'Provider', {
      onEventHandler: props.functions.publish,
      frameworkOnEventRole: role,
      logGroup: props.foundation.logGroup,
    });
    new CustomResource(this, 'Default', {
      resourceType: 'Custom::RadgateConfiguration',
      serviceToken: provider.serviceToken,
      serviceTimeout: Duration.minutes(15),
      properties: {
        Mode: props.given.mode,
        // As text, or CloudFormation would turn numbers and booleans into strings and reorder keys.
        Configuration: props.given.json,
        // Unread. It makes a change of table an update.
        Table: props.foundation.tables.config.tableName,
      },
    });
  }
}
