import { ArnFormat, Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';

/** `arn:aws:SERVICE:REGION:ACCOUNT:RESOURCE:NAME`, in the account and region of this scope. */
export function arnOf(scope: Construct, service: string, resource: string, name: string): string {
  const arnFormat = ArnFormat.COLON_RESOURCE_NAME;
  return Stack.of(scope).formatArn({ service, resource, resourceName: name, arnFormat });
}
