import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { createServer as createHttpsServer } from 'node:https';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { readAnswer } from '../../lib/relay/forwarding/http-answer.ts';
import { HttpConnection } from '../../lib/relay/forwarding/http-connection.ts';
import { issueCertificates } from '../support/certificates.ts';
import { eventually } from '../support/eventually.ts';

const OK = 'HTTP/1.1 200 OK\r\n';
const WHOLE = `${OK}Content-Length: 2\r\n\r\n{}`;

/** A server that hands the socket to `respond` for each request. */
async function serve(t, respond) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => {}).on('data', () => respond(socket)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => [server.close(), sockets.map((socket) => socket.destroy())]);
  const { port } = server.address();
  const connection = await HttpConnection.open({ protocol: 'http:', hostname: '127.0.0.1', port });
  return { connection, sockets, post: () => connection.post('/', { host: 'lambda' }, '{}') };
}

test('an answer arrives whole however it is framed and cut, call after call', async (t) => {
  let pieces = [];
  const { connection, post } = await serve(t, async (socket) => {
    for (const piece of pieces) await nextTurn(socket.write(piece));
  });
  const parts = fc.array(fc.string({ unit: 'grapheme', minLength: 1, size: 'medium' }));
  const cuts = fc.array(fc.nat(400));
  const property = fc.asyncProperty(parts, fc.boolean(), cuts, async (parts, isChunked, cuts) => {
    const body = parts.join('');
    const chunks = [...parts, ''].map((it) => `${Buffer.byteLength(it).toString(16)}\r\n${it}\r\n`);
    const framed = isChunked
      ? `Transfer-Encoding: chunked\r\n\r\n${chunks.join('')}`
      : `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
    const octets = Buffer.from(`${OK}X-Amz-Function-Error: Unhandled\r\n${framed}`);
    const ends = [...cuts.sort((one, other) => one - other), Infinity];
    pieces = ends
      .map((end, at) => octets.subarray(ends[at - 1] ?? 0, end))
      .filter((it) => it.length);
    const answer = await post();
    assert.deepEqual([answer.status, answer.body], [200, body]);
    assert.equal(answer.headers.get('x-amz-function-error'), 'Unhandled');
    assert.ok(connection.isReusable);
  });
  await fc.assert(property, { seed: 9112, numRuns: 200 });
});

for (const [name, respond] of [
  ['says that it will close', (it) => it.write(WHOLE.replace(OK, `${OK}Connection: close\r\n`))],
  ['keeps it a second', (it) => it.write(WHOLE.replace(OK, `${OK}Keep-Alive: timeout=1\r\n`))],
] as const) {
  test(`a connection is not used again if the server ${name}`, async (t) => {
    const { connection, post } = await serve(t, respond);
    assert.equal((await post()).body, '{}');
    assert.equal(connection.isReusable, false);
  });
}

for (const [name, act] of [
  ['hangs up', (socket) => socket.end()],
  ['speaks unasked', (socket) => socket.write(WHOLE)],
] as const) {
  test(`an idle connection is given up if the server ${name}`, async (t) => {
    const { connection, sockets, post } = await serve(t, (socket) => socket.write(WHOLE));
    await post();
    assert.ok(connection.isReusable);
    act(sockets[0]);
    await eventually(() => !connection.isReusable);
  });
}

for (const [name, answer, message] of [
  ['another protocol', 'SSH-2.0-OpenSSH\r\n\r\n', /not HTTP/],
  ['no answer', '', /aborted/],
  ['half a body', WHOLE.slice(0, -1), /aborted/],
  ['a missing last chunk', `${OK}Transfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n`, /aborted/],
  ['a second answer', WHOLE + WHOLE, /not HTTP/],
  ['no length', `${OK}\r\n{}`, /not HTTP/],
  ['a negative chunk', `${OK}Transfer-Encoding: chunked\r\n\r\n-6\r\n{}\r\n`, /not HTTP/],
  ['an overlong chunk', `${OK}Transfer-Encoding: chunked\r\n\r\n1\r\n{}\r\n`, /not HTTP/],
  ['a negative length', `${OK}Content-Length: -40\r\n\r\n{}`, /not HTTP/],
  ['a length that is no number', `${OK}Content-Length: some\r\n\r\n{}`, /not HTTP/],
] as const) {
  test(`${name} is a failure`, async (t) => {
    const { post } = await serve(t, (socket) => socket.end(answer));
    await assert.rejects(post(), message);
  });
}

test('a damaged answer is read, waited for or refused in plain words', () => {
  const chunked = `${OK}Transfer-Encoding: chunked\r\n\r\n1\r\n{\r\n1;x=y\r\n}\r\n0\r\n\r\n`;
  assert.equal(readAnswer(Buffer.from(chunked)).body, '{}');
  const noise = fc.string({ unit: fc.constantFrom(...'\r\n-09f :;'.split('')), maxLength: 4 });
  const property = fc.property(
    fc.constantFrom(WHOLE, chunked),
    fc.nat(80),
    fc.nat(3),
    noise,
    (whole, at, lost, added) => {
      const damaged = whole.slice(0, at) + added + whole.slice(at + lost);
      try {
        readAnswer(Buffer.from(damaged));
      } catch (error) {
        assert.match(error.message, /not HTTP/);
      }
    },
  );
  fc.assert(property, { seed: 9112, numRuns: 5000 });
});

test('over TLS the request goes only to a trusted server of that name', async (t) => {
  const folder = await mkdtemp(join(tmpdir(), 'radgate-https-'));
  t.after(() => rm(folder, { recursive: true }));
  const { caFile, certificateFile, keyFile } = await issueCertificates(folder, ['localhost']);
  const seen = [];
  const keys = { cert: await readFile(certificateFile), key: await readFile(keyFile) };
  const server = createHttpsServer(keys, (request, response) => {
    text(request).then((body) => {
      seen.push([request.socket.servername, body]);
      response.end('answer');
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());

  // Node reads further authorities only as it starts.
  const post = async (hostname, env) => {
    const module = import.meta.resolve('../../lib/relay/forwarding/http-connection.ts');
    const origin = JSON.stringify({ protocol: 'https:', hostname, port: server.address().port });
    const program = `const { HttpConnection } = await import('${module}');
      setTimeout(() => {}, 60_000);
      const answer = await HttpConnection.open(${origin})
        .then((it) => it.post('/', { host: 'lambda' }, 'Jörg'))
        .catch((error) => ({ body: error.code }));
      process.stdout.write(answer.body, () => process.exit());`;
    const words = ['--import', 'tsx', '--input-type=module', '-e', program];
    return (await promisify(execFile)(process.execPath, words, { env })).stdout;
  };
  const trusting = { NODE_EXTRA_CA_CERTS: caFile };
  assert.equal(await post('localhost', trusting), 'answer');
  assert.equal(await post('127.0.0.1', trusting), 'ERR_TLS_CERT_ALTNAME_INVALID');
  assert.match(await post('localhost', { NODE_TLS_REJECT_UNAUTHORIZED: '0' }), /UNABLE_TO_VERIFY/);
  assert.deepEqual(seen, [['localhost', 'Jörg']]);
});
