import { Aspects } from 'aws-cdk-lib';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { type ITopic, TopicPolicy } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { arnOf } from '../arn.ts';

/** Lets the alarms whose names match publish to a topic that has a policy or a key in this app. */
export function admitAlarms(scope: Construct, topic: ITopic, names: string): void {
  const alarms = arnOf(scope, 'cloudwatch', 'alarm', names);
  const allow = (actions: string[], resource: string): PolicyStatement =>
    new PolicyStatement({
      principals: [new ServicePrincipal('cloudwatch.amazonaws.com')],
      actions,
      resources: [resource],
      conditions: { ArnLike: { 'aws:SourceArn': alarms } },
    });

  topic.masterKey?.addToResourcePolicy(allow(['kms:Decrypt', 'kms:GenerateDataKey*'], '*'));
  // Any policy, such as enforceSSL's one Deny, replaces the default, which admits the account's
  // alarms. So none is made here: that would shut out whatever else publishes under the default.
  Aspects.of(topic).add({
    visit(node) {
      if (node instanceof TopicPolicy) {
        node.document.addStatements(allow(['sns:Publish'], topic.topicArn));
      }
    },
  });
}
