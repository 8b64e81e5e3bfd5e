import { Annotations, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { arnOf } from '../arn.ts';
import type { RadgateProps } from '../props.ts';

/** CloudWatch Logs uses a key in its own name, which only the key's policy can allow. */
function letLogsUse(key: IKey, scope: Construct): void {
  // Naming the group would make it and the key wait for each other.
  const anyGroup = arnOf(scope, 'logs', 'log-group', '*');
  const statement = new PolicyStatement({
    principals: [new ServicePrincipal(`logs.${Stack.of(scope).region}.amazonaws.com`)],
    actions: [
      'kms:Encrypt',
      'kms:Decrypt',
      'kms:ReEncryptFrom',
      'kms:ReEncryptTo',
      'kms:GenerateDataKey',
      'kms:GenerateDataKeyWithoutPlaintext',
      'kms:DescribeKey',
    ],
    resources: ['*'],
    conditions: { ArnLike: { 'kms:EncryptionContext:aws:logs:arn': anyGroup } },
  });
  if (key.addToResourcePolicy(statement).statementAdded) return;
  Annotations.of(scope).addWarningV2(
    'radgate:importedKey',
    'encryptionKey is imported, so its policy is left as it is. ' +
      'Let logs.REGION.amazonaws.com use the key, or the log group cannot be created.',
  );
}

/** One group for every part. Its name is generated, so a retained one blocks no later stack. */
export function createLogGroup(scope: Construct, props: RadgateProps): LogGroup {
  const { encryptionKey, logRetention = RetentionDays.THREE_MONTHS } = props;
  if (encryptionKey) letLogsUse(encryptionKey, scope);
  return new LogGroup(scope, 'Log', {
    retention: logRetention,
    encryptionKey,
    removalPolicy: RemovalPolicy.RETAIN,
  });
}
