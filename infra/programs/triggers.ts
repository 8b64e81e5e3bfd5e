import { Duration } from 'aws-cdk-lib';
import { Rule, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { EventSourceMapping, FilterCriteria, StartingPosition } from 'aws-cdk-lib/aws-lambda';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { type Batch, PAYLOAD_VERSION } from '../../lib/invocation/payload.ts';
import { INTERNAL_DIRECTORIES, PARTITION_KEY } from '../../lib/store/aws/table-keys.ts';
import type { Parts } from '../parts.ts';

const INTERVAL = Duration.minutes(1);
const RECORDS_A_BATCH = 10_000;

// Without it, publish's own writes would start it again.
const EDITS_ONLY = FilterCriteria.filter({
  dynamodb: { Keys: { [PARTITION_KEY]: { S: [{ 'anything-but': [...INTERNAL_DIRECTORIES] }] } } },
});

// After 14 idle days Lambda takes a function off its VPC, and logins fail until it is back.
const NO_PACKETS: Batch = {
  version: PAYLOAD_VERSION,
  stamp: { revision: 0, reload: 0 },
  patient: false,
  packets: [],
};

function runOn(schedule: Rule, target: IFunction, event?: RuleTargetInput): void {
  const delivery = { retryAttempts: 0, maxEventAge: INTERVAL };
  schedule.addTarget(new LambdaFunction(target, { ...delivery, event }));
  target.configureAsyncInvoke(delivery);
}

/** The stream and the schedule. Retries are few, since the next minute's run does the same. */
export class Triggers extends Construct {
  constructor(scope: Construct, id: string, { foundation, functions }: Parts) {
    super(scope, id);
    new EventSourceMapping(this, 'Edits', {
      target: functions.publish,
      eventSourceArn: foundation.tables.configStreamArn,
      // LATEST may miss what is written while the mapping starts.
      startingPosition: StartingPosition.TRIM_HORIZON,
      filters: [EDITS_ONLY],
      batchSize: RECORDS_A_BATCH,
      maxBatchingWindow: Duration.seconds(1),
      retryAttempts: 2,
      maxRecordAge: Duration.minutes(5),
    });

    const schedule = new Rule(this, 'Schedule', {
      description: `Radgate ${foundation.name}: probes, publishes missed edits, keeps authenticate active`,
      schedule: Schedule.rate(INTERVAL),
    });
    runOn(schedule, functions.probe);
    runOn(schedule, functions.publish);
    runOn(schedule, functions.authenticate, RuleTargetInput.fromObject(NO_PACKETS));
  }
}
