import assert from 'node:assert/strict';
import { createHash, createHmac } from 'node:crypto';
import { test } from 'node:test';
import fc from 'fast-check';
import { hmacMd5, md5 } from '../../lib/radius/packets/md5.ts';

test("MD5 equals OpenSSL's at every length up to the longest packet, whatever came before", () => {
  const [noise] = fc.sample(fc.uint8Array({ minLength: 4400, maxLength: 4400 }), { seed: 1 });
  const lengths = Array.from({ length: noise.length }, (_, length) => length);
  for (const length of [...lengths, ...lengths.toReversed()]) {
    const message = Buffer.from(noise.subarray(noise.length - length));
    const cut = (length * 7) % 71;
    const expected = createHash('md5').update(message).digest();
    assert.deepEqual(md5(message.subarray(0, cut), message.subarray(cut)), expected, `${length}`);
  }
});

test("HMAC-MD5 equals OpenSSL's, for keys shorter and longer than a block", () => {
  const octets = (length) => fc.uint8Array({ minLength: length, maxLength: length });
  const keys = fc.constantFrom(0, 1, 16, 63, 64, 65, 200).chain(octets);
  const property = fc.property(
    keys,
    fc.array(fc.uint8Array({ size: 'large' })),
    (key, messages) => {
      const secret = Buffer.from(key);
      for (const message of messages) {
        const expected = createHmac('md5', key).update(message).digest();
        assert.deepEqual(hmacMd5(secret, Buffer.from(message)), expected);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});
