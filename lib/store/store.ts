import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { SSMClient } from '@aws-sdk/client-ssm';
import type { Table } from './aws/table.ts';

export interface Progress {
  /** Reading parameters, storing new secrets, or writing the editable items. */
  readonly step: 'parameters' | 'secrets' | 'items';
  readonly done: number;
  readonly total: number;
}

export interface StoreOptions {
  readonly dynamoDb: DynamoDBClient;
  readonly ssm: SSMClient;
  readonly configTable: string;
  readonly secretPrefix: string;
  /** The KMS key for the parameters that it makes. Default: the account's key for SSM. */
  readonly secretKey?: string;
  /** The newest format that the deployed programs read. Default: any. */
  readonly deployedFormat?: number;
  /** How long another writer may be silent before its work is finished for it. */
  readonly takeoverMs?: number;
}

/** One deployment's table and parameters, as one operation on them sees them. */
export interface Store extends StoreOptions {
  readonly table: Table;
  readonly takeoverMs: number;
  readonly onProgress?: (progress: Progress) => void;
}
