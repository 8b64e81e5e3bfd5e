import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { MAX_WAITING } from '../../lib/relay/forwarding/scheduler.ts';
import { login, outcomeFor, RelayRig } from './relay-rig.ts';

const answered = (answer) => ({ status: 'answered', body: JSON.stringify(answer) });

/** A relay with one slot, whose call 1 is a batch of `count` logins. */
async function rigWithBatch(count) {
  const rig = await RelayRig.start(1);
  for (let identifier = 0; identifier <= count; identifier++) rig.send(login({ identifier }));
  await rig.answer(0);
  rig.replies.length = 0;
  return rig;
}

for (const [name, result, reasons] of [
  ['a failed invocation', { status: 'failed', cause: 'It broke.' }, ['invoke-failed']],
  ['an answer that is no JSON', { status: 'answered', body: '<html>' }, ['bad-answer']],
  ['another version', answered({ version: 2, outcomes: [{ result: 'drop' }] }), ['bad-answer']],
  ['a missing outcome', answered({ version: 1, outcomes: [] }), ['bad-answer']],
  [
    'a long invocation that hands its only request back',
    answered({ version: 1, outcomes: [{ result: 'defer', lane: 'x' }] }),
    ['bad-answer'],
  ],
  ["the function's own drop", answered({ version: 1, outcomes: [{ result: 'drop' }] }), []],
] as const) {
  test(`after ${name} nothing is sent again, but a retransmission is tried afresh`, async () => {
    const rig = await RelayRig.start();
    const request = login();
    rig.send(request);
    await rig.end(0, result);
    assert.deepEqual([rig.calls.length, rig.replies, rig.dropReasons], [1, [], reasons]);
    rig.send(request);
    assert.equal(rig.calls.length, 2);
  });
}

test('a bad outcome harms no other in its batch', async () => {
  const rig = await rigWithBatch(7);
  const { packets } = rig.calls[1].batch;
  const outcomes = [
    null,
    { result: 'constructor', reply: '' },
    { result: 'accept', reply: 'AAAA' },
    outcomeFor(packets[0]),
    { ...outcomeFor(packets[4]), result: 'reject' },
    outcomeFor(packets[5], 'accounted'),
    { ...outcomeFor(packets[6], 'reject'), outage: true },
  ];
  await rig.answer(1, (_, index) => outcomes[index]);
  assert.deepEqual(
    rig.replies.map(({ octets }) => octets[1]),
    [7],
  );
  const { Drops, Rejects, Outages } = rig.metrics.collect();
  assert.deepEqual({ Drops, Rejects, Outages }, { Drops: 6, Rejects: 1, Outages: 1 });
});

test('no answer, whatever its shape, is relayed or leaves a request stuck', async () => {
  const result = fc.constantFrom('accept', 'reject', 'accounted', 'defer', 'drop');
  const near = fc.record({ result, reply: fc.oneof(fc.base64String(), fc.jsonValue()) });
  const outcomes = fc.array(fc.oneof(near, fc.jsonValue()), { maxLength: 2 });
  const answer = fc.oneof(fc.jsonValue(), fc.record({ version: fc.constant(1), outcomes }));
  const property = fc.asyncProperty(answer, async (value) => {
    const rig = await RelayRig.start();
    rig.send(login());
    await rig.end(0, answered(value));
    assert.deepEqual([rig.replies, rig.relay.idle], [[], true]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a request that is handed back goes in a long invocation, with its id and its true age', async () => {
  const rig = await rigWithBatch(2);
  rig.time = 250;
  await rig.answer(1, (packet, index) =>
    index === 0 ? outcomeFor(packet) : { result: 'defer', lane: 'Staff' },
  );
  assert.equal(rig.replies.length, 1);
  const { batch, timeoutMs } = rig.calls[2];
  assert.deepEqual(batch.packets, [{ ...rig.calls[1].batch.packets[1], ageMs: 250 }]);
  assert.deepEqual([batch.patient, timeoutMs], [true, 30_750]);
});

test('throttled requests are kept, and go with those that came during the pause', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const rig = await RelayRig.start(2);
  const request = login();
  rig.send(request);
  await rig.end(0, { status: 'throttled' });
  rig.send(request);
  for (let n = 0; n < 299; n++) rig.send(login());
  assert.equal(rig.calls.length, 1);
  rig.time = 50;
  t.mock.timers.tick(50);
  await rig.answer(1);
  assert.equal(rig.replies.length, 300);
  assert.equal(rig.records.at(-1).state, 'throttled');
});

test('a request that has waited 30 s is dropped', async () => {
  const rig = await RelayRig.start(1);
  rig.send(login());
  rig.send(login());
  rig.time = 29_999;
  rig.relay.tick();
  assert.deepEqual(rig.dropReasons, []);
  rig.time = 30_000;
  rig.relay.tick();
  await rig.answer(0);
  assert.deepEqual([rig.dropReasons, rig.calls.length], [['expired'], 1]);
});

test('a busy client fills the queue, loses only its own requests and delays no other', async () => {
  const rig = await RelayRig.start(1);
  const flood = (first, count) => {
    const request = login();
    for (let port = first; port < first + count; port++) rig.send(request, { port });
  };
  flood(1, MAX_WAITING + 1);
  rig.send(login(), { address: '192.0.2.2' });
  flood(20_000, 2 * MAX_WAITING);
  await rig.answer(0);
  assert.equal(rig.calls[1].batch.packets[1].source, '192.0.2.2');
  const { Shed, QueueDepth } = rig.metrics.collect();
  assert.deepEqual([Shed, QueueDepth], [2 * MAX_WAITING + 1, MAX_WAITING]);
  assert.deepEqual(rig.dropReasons, ['queue-full']);
});

test('packets that are read together are spread over the free slots', async () => {
  const rig = await RelayRig.start(2);
  rig.afterTurn = setImmediate;
  for (let n = 0; n < 30; n++) rig.send(login());
  await new Promise(setImmediate);
  assert.deepEqual(
    rig.calls.map(({ batch }) => batch.packets.length),
    [15, 15],
  );
});

test('what a long invocation hands back for the sake of others is sent again', async () => {
  const rig = await rigWithBatch(2);
  const handBack = { result: 'defer', lane: 'Staff' };
  await rig.answer(1, () => handBack);
  await rig.answer(2, (packet, index) => (index === 0 ? outcomeFor(packet) : handBack));
  await rig.answer(3);
  assert.deepEqual([rig.replies.length, rig.relay.idle], [2, true]);
});

test('retransmissions of a dropped login say where it has bound, however long they go on', async () => {
  const rig = await RelayRig.start();
  const request = login();
  rig.send(request);
  await rig.answer(0, () => ({ result: 'drop', boundAt: ['ldap1'] }));
  for (let call = 1; call < 4; call++) {
    rig.time += 20_000;
    rig.relay.tick();
    rig.send(request);
    assert.deepEqual(rig.calls[call].batch.packets[0].boundAt, ['ldap1']);
    await rig.end(call, { status: 'failed', cause: 'It broke.' });
  }
  rig.send(login());
  assert.equal(rig.calls[4].batch.packets[0].boundAt, undefined);
});

test('wrong codes and locked tokens are counted', async () => {
  const rig = await rigWithBatch(4);
  const reasons = ['code-mismatch', 'code-mismatch', 'token-locked', 'password-mismatch'];
  await rig.answer(1, (packet, n) => ({ ...outcomeFor(packet, 'reject'), reason: reasons[n] }));
  const { WrongCodes, TokenLocks } = rig.metrics.collect();
  assert.deepEqual([WrongCodes, TokenLocks], [2, 1]);
});
