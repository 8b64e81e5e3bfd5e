import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LambdaClient } from '@aws-sdk/client-lambda';
import fc from 'fast-check';
import { InvokeSigner } from '../../lib/relay/forwarding/invoke-signer.ts';

const names = fc.constantFrom(
  'authenticate',
  'Radgate-prod_authenticate:$LATEST',
  'arn:aws-us-gov:lambda:us-gov-west-1:123456789012:function:authenticate:live',
);
const hosts = fc.constantFrom('lambda.eu-west-1.amazonaws.com', '127.0.0.1:4566', '[::1]:80');
const regions = fc.constantFrom('eu-west-1', 'us-gov-west-1', 'cn-north-1');
const calls = fc.record({
  body: fc.string({ unit: 'grapheme' }),
  // Few values, so that a kept key is both used again and replaced.
  day: fc.constantFrom('2026-12-31T23:59:59.999Z', '2027-01-01T00:00:00Z', '2027-01-01T09:08:07Z'),
  secretAccessKey: fc.constantFrom('first/secret+key', 'second'),
  sessionToken: fc.option(fc.base64String(), { nil: undefined }),
});

test("an Invoke is signed as the SDK's signer would, across midnight and new credentials", async () => {
  const property = fc.asyncProperty(
    names,
    hosts,
    regions,
    fc.array(calls, { minLength: 4 }),
    async (name, host, region, series) => {
      const path = `/2015-03-31/functions/${encodeURIComponent(name)}/invocations`;
      const signer = new InvokeSigner(host, path, region);
      for (const { body, day, secretAccessKey, sessionToken } of series) {
        const credentials = { accessKeyId: 'local', secretAccessKey, sessionToken };
        const reference = await new LambdaClient({ region, credentials }).config.signer();
        const request = { method: 'POST', path, headers: { host }, body };
        const wanted = await reference.sign(request, { signingDate: new Date(day) });
        const headers = signer.headersFor(body, credentials, new Date(day));
        assert.deepEqual(headers, wanted.headers);
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
