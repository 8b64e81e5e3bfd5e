import { GetItemCommand } from '@aws-sdk/client-dynamodb';
import type { AttributeValue, DynamoDBClient, ScanOutput } from '@aws-sdk/client-dynamodb';
import { sendWithin } from './deadline.ts';
import { PARTITION_KEY, SORT_KEY } from './table-keys.ts';

export type Item = Record<string, AttributeValue>;

/** A table, and how long one call to it may take. */
export interface Table {
  readonly dynamoDb: DynamoDBClient;
  readonly name: string;
  readonly deadlineMs: number;
}

export function keyOf(directory: string, name: string): Item {
  return { [PARTITION_KEY]: { S: directory }, [SORT_KEY]: { S: name } };
}

export async function getItem(table: Table, key: Item): Promise<Item | undefined> {
  const command = new GetItemCommand({ TableName: table.name, Key: key, ConsistentRead: true });
  return (await sendWithin(table.deadlineMs, table.dynamoDb, command)).Item;
}

/** The items of a scan or a query, which DynamoDB gives a megabyte at a time. */
export async function allPages(readPage: (after?: Item) => Promise<ScanOutput>): Promise<Item[]> {
  const items: Item[] = [];
  let after: Item | undefined;
  do {
    const page = await readPage(after);
    for (const item of page.Items ?? []) items.push(item);
    after = page.LastEvaluatedKey;
  } while (after);
  return items;
}

/** False if the write was refused by its condition. */
export async function conditionHeld(write: Promise<unknown>): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (error) {
    if (error instanceof Error && error.name === 'ConditionalCheckFailedException') return false;
    throw error;
  }
}

/** A number attribute, or 0 if there is none. */
export function numberIn(item: Item | undefined, name: string): number {
  return Number(item?.[name]?.N ?? 0);
}

export function numberValue(value: number): AttributeValue {
  return { N: String(value) };
}
