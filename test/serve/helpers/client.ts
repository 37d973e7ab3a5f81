import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { request, type IncomingMessage, type RequestOptions } from 'node:http';
import { createServer, type AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { TestContext } from 'node:test';
import { promisify } from 'node:util';

export interface Answer {
  pid: number;
  worker: string;
  version: string;
  [other: string]: unknown;
}

/** On a connection of its own, unless an agent is given. Resolves with the head of the response. */
export async function open(options: RequestOptions): Promise<IncomingMessage> {
  assert.ok(options.port || options.socketPath, 'Without a port, Node would ask port 80.');
  const sent = request({
    host: '127.0.0.1',
    agent: false,
    signal: AbortSignal.timeout(60_000),
    ...options,
  }).end();
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  return response;
}

export async function get(options: RequestOptions): Promise<Answer> {
  const response = await open(options);
  const body = await text(response);
  assert.equal(response.statusCode, 200, body);
  return JSON.parse(body) as Answer;
}

/** A port that is taken until `release` is called. */
export async function takePort(): Promise<{ port: number; release: () => Promise<unknown> }> {
  const server = createServer().listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  return { port: (server.address() as AddressInfo).port, release: () => once(server.close(), 'close') };
}

/** Runs wrk until the returned function is called, which asserts that no request failed. */
export function startLoad(t: TestContext, port: number, { keepAlive = true, path = '/' } = {}) {
  const headers = keepAlive ? [] : ['-H', 'Connection: close'];
  const args = ['-t1', '-c16', '-d15m', '--timeout', '60s', ...headers, `http://127.0.0.1:${port}${path}`];
  const wrk = spawn('wrk', args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const report = text(wrk.stdout);
  t.after(() => wrk.kill('SIGKILL'));
  return async (allowedErrors = 0): Promise<void> => {
    wrk.kill('SIGINT');
    const output = await report;
    assert.match(output, /[1-9]\d* requests in/);
    assert.doesNotMatch(output, /Non-2xx/);
    const errors = /Socket errors: (.*)/.exec(output)?.[1]?.match(/\d+/g) ?? [];
    assert.ok(errors.reduce((sum, amount) => sum + Number(amount), 0) <= allowedErrors, output);
  };
}

/** A key and its certificate for 127.0.0.1, in one PEM text. */
export async function makeCertificate(): Promise<string> {
  const args =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test -keyout -';
  const { stdout } = await promisify(execFile)('openssl', [
    ...args.split(' '),
    '-addext',
    'subjectAltName=IP:127.0.0.1',
  ]);
  return stdout;
}
