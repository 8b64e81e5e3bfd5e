// The calls that changing the configuration needs, beyond the one read that logins need.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  BatchWriteItemCommand,
  PutItemCommand,
  QueryCommand,
  ScanCommand,
  UpdateItemCommand,
} from '@aws-sdk/client-dynamodb';
import type { AttributeValue, ScanInput, WriteRequest } from '@aws-sdk/client-dynamodb';
import { sendPatiently } from './deadline.ts';
import { INTERNAL_DIRECTORIES, PARTITION_KEY, SORT_KEY } from './table-keys.ts';
import { allPages, conditionHeld, type Item, type Table } from './table.ts';

const WRITES_PER_BATCH = 25;
const MAX_BATCH_ATTEMPTS = 12;
const BATCH_PAUSE_MS = 100;

/** Attributes by name. Undefined stands for an attribute that is absent. */
export type Attributes = Readonly<Record<string, AttributeValue | undefined>>;

/** Builds expressions in which every name and value is a placeholder, and so stays text. */
class Expressions {
  private readonly names: Record<string, string> = {};
  private readonly values: Item = {};
  private count = 0;

  name(name: string): string {
    const placeholder = `#n${this.count++}`;
    this.names[placeholder] = name;
    return placeholder;
  }

  value(value: AttributeValue): string {
    const placeholder = `:v${this.count++}`;
    this.values[placeholder] = value;
    return placeholder;
  }

  equals(name: string, value: AttributeValue): string {
    return `${this.name(name)} = ${this.value(value)}`;
  }

  condition(expected: Attributes): string | undefined {
    const parts = Object.entries(expected).map(([name, value]) =>
      value ? this.equals(name, value) : `attribute_not_exists(${this.name(name)})`,
    );
    return parts.length === 0 ? undefined : parts.join(' AND ');
  }

  update(changes: Attributes): string {
    const entries = Object.entries(changes);
    const set = entries.flatMap(([name, value]) => (value ? this.equals(name, value) : []));
    const remove = entries.flatMap(([name, value]) => (value ? [] : this.name(name)));
    const clauses = [`SET ${set.join(', ')}`, `REMOVE ${remove.join(', ')}`];
    return clauses.filter((clause) => !clause.endsWith(' ')).join(' ');
  }

  placeholders(): Pick<ScanInput, 'ExpressionAttributeNames' | 'ExpressionAttributeValues'> {
    return {
      ...(Object.keys(this.names).length > 0 && { ExpressionAttributeNames: this.names }),
      ...(Object.keys(this.values).length > 0 && { ExpressionAttributeValues: this.values }),
    };
  }
}

/** A scan, not a query, so that an item under a mistyped Directory is seen too. */
export function scanEditable(table: Table): Promise<Item[]> {
  const expressions = new Expressions();
  const filters = INTERNAL_DIRECTORIES.map(
    (directory) => `${expressions.name(PARTITION_KEY)} <> ${expressions.value({ S: directory })}`,
  );
  const input = {
    TableName: table.name,
    ConsistentRead: true,
    FilterExpression: filters.join(' AND '),
    ...expressions.placeholders(),
  };
  return allPages((after) =>
    sendPatiently(table.dynamoDb, new ScanCommand({ ...input, ExclusiveStartKey: after })),
  );
}

/** The items of a directory whose names begin with a prefix; without one, all their names alone. */
export function queryDirectory(table: Table, directory: string, prefix?: string): Promise<Item[]> {
  const expressions = new Expressions();
  const inDirectory = expressions.equals(PARTITION_KEY, { S: directory });
  const name = expressions.name(SORT_KEY);
  const input = {
    TableName: table.name,
    ConsistentRead: true,
    KeyConditionExpression: prefix
      ? `${inDirectory} AND begins_with(${name}, ${expressions.value({ S: prefix })})`
      : inDirectory,
    ProjectionExpression: prefix ? undefined : name,
    ...expressions.placeholders(),
  };
  return allPages((after) =>
    sendPatiently(table.dynamoDb, new QueryCommand({ ...input, ExclusiveStartKey: after })),
  );
}

/** False if the item in the table was not as expected. */
export function putItem(table: Table, item: Item, expected: Attributes = {}): Promise<boolean> {
  const expressions = new Expressions();
  const command = new PutItemCommand({
    TableName: table.name,
    Item: item,
    ConditionExpression: expressions.condition(expected),
    ...expressions.placeholders(),
  });
  return conditionHeld(sendPatiently(table.dynamoDb, command));
}

/** False if the item in the table was not as expected. */
export function updateItem(
  table: Table,
  key: Item,
  changes: Attributes,
  expected: Attributes,
): Promise<boolean> {
  const expressions = new Expressions();
  const command = new UpdateItemCommand({
    TableName: table.name,
    Key: key,
    UpdateExpression: expressions.update(changes),
    ConditionExpression: expressions.condition(expected),
    ...expressions.placeholders(),
  });
  return conditionHeld(sendPatiently(table.dynamoDb, command));
}

/** As many as one call takes. */
export function* batchesOf(writes: readonly WriteRequest[]): Generator<WriteRequest[]> {
  for (let start = 0; start < writes.length; start += WRITES_PER_BATCH) {
    yield writes.slice(start, start + WRITES_PER_BATCH);
  }
}

export async function writeBatch(table: Table, batch: WriteRequest[]): Promise<void> {
  let left = batch;
  for (let attempt = 0; left.length > 0; attempt += 1) {
    if (attempt === MAX_BATCH_ATTEMPTS) throw new Error('DynamoDB keeps leaving writes undone');
    if (attempt > 0) await sleep(attempt * BATCH_PAUSE_MS);
    const command = new BatchWriteItemCommand({ RequestItems: { [table.name]: left } });
    const output = await sendPatiently(table.dynamoDb, command);
    left = output.UnprocessedItems?.[table.name] ?? [];
  }
}
