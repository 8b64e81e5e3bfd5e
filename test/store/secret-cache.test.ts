import assert from 'node:assert/strict';
import { test } from 'node:test';
import { localClientConfig } from '../../lib/local/aws/local-account.ts';
import { createSsm } from '../../lib/store/aws/clients.ts';
import { SecretCache } from '../../lib/store/secrets/secret-cache.ts';
import { eventually } from '../support/eventually.ts';
import { PREFIX, startStore } from '../support/store.ts';

const NAME = `${PREFIX}/servers/a`;
const REFERENCE = `ssm:${NAME}`;
const MINUTES_5 = 300_000;

/** A cache that has read `old`, of a parameter that now holds `new`. */
async function rotated(t) {
  const world = await startStore(t);
  const state = { now: 0, reads: 0, before: () => undefined as unknown };
  const { ssm } = world.connect(() => ((state.reads += 1), state.before()));
  const cache = new SecretCache(ssm, () => state.now);
  await world.putParameter(NAME, 'old');
  await cache.get(REFERENCE);
  await world.putParameter(NAME, 'new');
  const get = async () => (await cache.get(REFERENCE)).toString();
  return { world, state, cache, get };
}

test('a secret is read again after 5 minutes, while the old value serves', async (t) => {
  const { state, cache, get } = await rotated(t);
  state.now = MINUTES_5 - 1;
  assert.deepEqual([await get(), state.reads], ['old', 1]);
  state.now = MINUTES_5;
  assert.equal(await get(), 'old');
  await eventually(() => cache.peek(REFERENCE).toString() === 'new', 'the new value');
  assert.equal(state.reads, 3);
});

test('after a refused bind it is read again, at most every 5 s', async (t) => {
  const { world, state, cache } = await rotated(t);
  assert.equal((await cache.reread(REFERENCE)).toString(), 'new');
  await world.putParameter(NAME, 'newer');
  assert.equal((await cache.reread(REFERENCE)).toString(), 'new');
  state.now = 5000;
  assert.equal((await cache.reread(REFERENCE)).toString(), 'newer');
});

test('after a reload it is read again, and the old value serves while SSM hangs', async (t) => {
  const { state, cache, get } = await rotated(t);
  state.before = () => new Promise(() => undefined);
  cache.expireAll();
  assert.equal(await get(), 'old');
  state.before = () => undefined;
  cache.expireAll();
  await eventually(async () => (await get()) === 'new', 'the new value');
});

test('a background read that a freeze cut off is made again', async (t) => {
  const { state, get } = await rotated(t);
  state.before = () => new Promise(() => undefined);
  state.now = MINUTES_5;
  await get();
  await eventually(() => state.reads === 2, 'the read has begun');
  state.before = () => undefined;
  state.now += 60_000;
  await eventually(async () => (await get()) === 'new', 'the new value');
});

test('a missing parameter is named, remembered briefly, and found once it exists', async (t) => {
  const { world, state, cache } = await rotated(t);
  const missing = `${PREFIX}/servers/b`;
  await assert.rejects(cache.get(`ssm:${missing}`), /servers\/b does not exist/);
  await world.putParameter(missing, 'here');
  await assert.rejects(cache.get(`ssm:${missing}`));
  state.now = 1000;
  assert.equal((await cache.get(`ssm:${missing}`)).toString(), 'here');
});

test('with nothing cached, a hung SSM is an error and not a hang', async (t) => {
  const { world, cache } = await rotated(t);
  cache.keepOnly(new Set());
  world.ssmServer.hook = () => 'hang';
  await assert.rejects(cache.get(REFERENCE), /SSM did not answer within 2 s/);
});

test('look-ups made together share calls of ten names', async (t) => {
  const { world, state, cache } = await rotated(t);
  for (let n = 0; n < 25; n += 1) await world.putParameter(`${NAME}${n}`, 'value');
  await Promise.all(Array.from({ length: 50 }, (_, n) => cache.get(`${REFERENCE}${n % 25}`)));
  assert.equal(state.reads, 1 + 3);
});

/** A cache that has been told of `count` parameters, and the calls that it has made. */
async function announced(t, count: number, folder = 'clients') {
  const world = await startStore(t);
  const names = Array.from({ length: count }, (_, n) => `${PREFIX}/${folder}/1-a-${n}`);
  await Promise.all(names.map((name) => world.putParameter(name, `value of ${name}`)));
  const state = { now: 0, calls: [], fault: (_input) => undefined };
  world.ssmServer.hook = ({ operation, body }) => {
    if (operation !== 'GetParameters') return undefined;
    const input = JSON.parse(body.toString());
    state.calls.push(`${input.WithDecryption ? 'decrypt' : 'compare'} ${input.Names.length}`);
    return state.fault(input);
  };
  const ssm = createSsm({ ...localClientConfig(world.ssmServer.url), maxAttempts: 1 });
  const cache = new SecretCache(ssm, () => state.now);
  const references = names.map((name) => `ssm:${name}`);
  cache.keepOnly(new Set(references));
  return { world, state, cache, names, references };
}

test('a call is filled with secrets that will be used', async (t) => {
  const { state, cache, references } = await announced(t, 25);
  for (const reference of references.toReversed()) await cache.get(reference);
  assert.deepEqual(state.calls, ['decrypt 10', 'decrypt 10', 'decrypt 5']);
});

test('only what has changed is decrypted again', async (t) => {
  const { world, state, cache, names, references } = await announced(t, 12);
  assert.deepEqual(await cache.warm(), []);
  const unchanged = cache.peek(references[0]);
  await world.putParameter(names[3], 'new');
  Object.assign(state, { now: MINUTES_5, calls: [] });
  await cache.warm();
  assert.deepEqual(state.calls, ['compare 10', 'decrypt 1', 'compare 2']);
  assert.equal(cache.peek(references[3]).toString(), 'new');
  assert.equal(cache.peek(references[0]), unchanged);
});

test('a parameter that Radgate made is looked at again only on reload', async (t) => {
  const { state, cache } = await announced(t, 3, 'clients/auto-1234');
  await cache.warm();
  state.now = 100 * MINUTES_5;
  await cache.warm();
  cache.expireAll();
  await cache.warm();
  assert.deepEqual(state.calls, ['decrypt 3', 'compare 3']);
});

test('denied, missing and unreachable are told apart, and spare their neighbours', async (t) => {
  const { state, cache, names, references } = await announced(t, 5);
  const faults = async () => (await cache.warm()).map(({ reference, kind }) => [reference, kind]);
  cache.keepOnly(new Set([...references, REFERENCE]));
  state.fault = () => 'fail';
  assert.deepEqual(new Set((await faults()).map(([, kind]) => kind)), new Set(['unreachable']));
  state.now = 1000;
  state.fault = ({ Names }) => (Names.includes(names[1]) ? 'deny' : undefined);
  assert.deepEqual(await faults(), [
    [references[1], 'denied'],
    [REFERENCE, 'missing'],
  ]);
  await assert.rejects(cache.get(references[1]), { kind: 'denied' });
});

test('warming up ends soon when everything is denied, and recovers', async (t) => {
  const { state, cache } = await announced(t, 60);
  state.fault = () => 'deny';
  assert.equal((await cache.warm()).filter(({ kind }) => kind === 'denied').length, 60);
  assert.equal(state.calls.length, 22);
  Object.assign(state, { now: 1000, fault: () => undefined });
  assert.deepEqual(await cache.warm(), []);
});

test('throttling is waited out', async (t) => {
  const { state, cache, references } = await announced(t, 1);
  state.fault = () => (state.calls.length <= 5 ? 'throttle' : undefined);
  assert.match((await cache.get(references[0])).toString(), /^value of/);
});

test('a parameter that is left out only when it is to be decrypted counts as denied', async () => {
  const send = async ({ input }) => ({
    Parameters: input.Names.filter((name) => name !== NAME || !input.WithDecryption).map(
      (Name) => ({ Name, Value: 'value' }),
    ),
  });
  const cache = new SecretCache({ send });
  cache.keepOnly(new Set([REFERENCE, `${REFERENCE}2`]));
  const faults = await cache.warm();
  assert.deepEqual(
    faults.map(({ reference, kind }) => [reference, kind]),
    [[REFERENCE, 'denied']],
  );
});
