import { PutItemCommand, ScanCommand, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { HealthRow } from '../config/health-row.ts';
import { LOGIN_DEADLINE_MS, sendWithin } from './aws/deadline.ts';
import { allPages, conditionHeld, numberValue, type Item } from './aws/table.ts';

const FORMAT = 1;

/** What all instances share about each server. Times are ISO 8601 text, which sorts. */
export class HealthTable {
  constructor(
    private readonly dynamoDb: DynamoDBClient,
    private readonly table: string,
    private readonly deadlineMs = LOGIN_DEADLINE_MS,
  ) {}

  async readAll(): Promise<HealthRow[]> {
    const items = await allPages((after) => {
      const input = { TableName: this.table, ConsistentRead: true, ExclusiveStartKey: after };
      return sendWithin(this.deadlineMs, this.dynamoDb, new ScanCommand(input));
    });
    return items.map(rowOf);
  }

  /** A write that was delayed, as by a freeze, never replaces what was observed later. */
  async write(row: HealthRow): Promise<void> {
    const command = new PutItemCommand({
      TableName: this.table,
      Item: itemOf(row),
      ConditionExpression: 'attribute_not_exists(ObservedAt) OR ObservedAt <= :observedAt',
      ExpressionAttributeValues: { ':observedAt': timeValue(row.observedAt) },
    });
    await conditionHeld(sendWithin(this.deadlineMs, this.dynamoDb, command));
  }

  /** Moves a RetryAt that has passed to `until`. True for the one caller that did. */
  claimRetry(server: string, now: number, until: number): Promise<boolean> {
    const command = new UpdateItemCommand({
      TableName: this.table,
      Key: { Server: { S: server } },
      UpdateExpression: 'SET RetryAt = :until',
      ConditionExpression: '#state = :down AND (attribute_not_exists(RetryAt) OR RetryAt <= :now)',
      ExpressionAttributeNames: { '#state': 'State' },
      ExpressionAttributeValues: {
        ':down': { S: 'down' },
        ':now': timeValue(now),
        ':until': timeValue(until),
      },
    });
    return conditionHeld(sendWithin(this.deadlineMs, this.dynamoDb, command));
  }
}

function itemOf(row: HealthRow): Item {
  return {
    Server: { S: row.server },
    State: { S: row.state },
    Since: timeValue(row.since),
    Cause: { S: row.cause },
    // Not a third State, which older code would not know.
    ...(row.isSuspect && { Suspect: { BOOL: true } }),
    ...(row.detail !== undefined && { Detail: { S: row.detail } }),
    ...(row.fix !== undefined && { Fix: { S: row.fix } }),
    ...((row.state === 'down' || row.isSuspect) && { RetryAt: timeValue(row.retryAt) }),
    ObservedAt: timeValue(row.observedAt),
    Fingerprint: { S: row.fingerprint },
    Format: numberValue(FORMAT),
  };
}

function rowOf(item: Item): HealthRow {
  const time = (name: string): number => Date.parse(item[name]?.S ?? '') || 0;
  return {
    server: item.Server?.S ?? '',
    state: item.State?.S === 'down' ? 'down' : 'up',
    since: time('Since'),
    cause: item.Cause?.S ?? 'unknown',
    ...(item.Suspect?.BOOL && item.State?.S !== 'down' && { isSuspect: true }),
    ...(item.Detail && { detail: item.Detail.S }),
    ...(item.Fix && { fix: item.Fix.S }),
    retryAt: time('RetryAt'),
    observedAt: time('ObservedAt'),
    fingerprint: item.Fingerprint?.S ?? '',
  };
}

function timeValue(ms: number): { S: string } {
  return { S: new Date(ms).toISOString() };
}
