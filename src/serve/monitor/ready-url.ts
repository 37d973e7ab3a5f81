// --ready-url: asks a new worker itself, until it answers with 2xx.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { connect, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { orElse } from '../../errors.js';
import { toFailure, type CheckTarget } from '../messages.js';
import type { Worker } from './processes/worker.js';

const INTERVAL_MS = 50;

/** A request that came before the program could handle it may never be answered. Each later one gets twice as long. */
const FIRST_TIMEOUT_MS = 2000;

/** Resolves with false if the worker is given up first. */
export async function passesReadyUrl(worker: Worker, path: string): Promise<boolean> {
  const folder = join(tmpdir(), `forkall-${randomBytes(8).toString('hex')}`);
  const remove = () => orElse(() => rmSync(folder, { recursive: true, force: true }));
  // At once, since the monitor may exit with its last worker.
  worker.process.once('exit', remove);
  try {
    return await keepAsking(worker, path, folder);
  } finally {
    worker.process.off('exit', remove);
    remove();
  }
}

/** Of several servers, one must answer with 2xx and none with 5xx: one for metrics may answer any path, or none. */
async function keepAsking(worker: Worker, path: string, folder: string): Promise<boolean> {
  const isWanted = () => worker.state === 'starting' && !worker.process.exit && !worker.process.failure;
  for (let timeouts = 0; isWanted(); await sleep(INTERVAL_MS)) {
    const targets = await worker.checkTargets(folder);
    const signal = AbortSignal.timeout(FIRST_TIMEOUT_MS * 2 ** timeouts);
    worker.lastCheck ??= 'has not answered';
    const failed = (error: unknown) =>
      signal.aborted ? 'has not answered' : `failed with "${toFailure(error).message}"`;
    const answers = await Promise.all(targets.map((target) => ask(target, path, signal).catch(failed)));
    const statuses = answers.filter((answer) => typeof answer === 'number');
    const worst = Math.max(...statuses);
    if (signal.aborted) timeouts++;
    else if (worst < 500 && statuses.some((status) => status >= 200 && status < 300)) {
      worker.process.send({ type: 'checked' });
      return isWanted();
    }
    const [first = 'has no HTTP server'] = answers.filter((answer) => typeof answer === 'string');
    worker.lastCheck = statuses.length > 0 && !signal.aborted ? `answered ${worst}` : first;
  }
  return false;
}

/** Resolves with the status. The certificate is not checked: the socket leads to the worker and nowhere else. */
async function ask(
  { protocol, address, port }: CheckTarget,
  path: string,
  signal: AbortSignal,
): Promise<number> {
  const host = port === undefined ? 'localhost' : `localhost:${port}`;
  const isHttp2 = protocol.startsWith('h2');
  const isTls = protocol === 'https' || protocol === 'h2';
  const tls = isTls ? await import('node:tls') : undefined;
  const [http, http2] = [await import('node:http'), isHttp2 ? await import('node:http2') : undefined];
  const place = typeof address === 'string' ? { path: address } : { host: '127.0.0.1', port: address.port };
  const security = {
    servername: 'localhost',
    rejectUnauthorized: false,
    ALPNProtocols: [isHttp2 ? 'h2' : 'http/1.1'],
  };
  const socket = tls?.connect({ ...place, ...security }) ?? connect(place);
  const createConnection = (): Socket => socket.on('error', () => {});
  const headers = { 'user-agent': 'forkall' };
  if (http2 === undefined) {
    const request = http.get({ createConnection, path, headers: { ...headers, host }, signal });
    const [response] = (await once(
      request.on('error', () => {}),
      'response',
    )) as [IncomingMessage];
    response.on('error', () => {}).resume();
    return response.statusCode!;
  }
  const session = http2
    .connect(`${isTls ? 'https' : 'http'}://${host}`, { createConnection })
    .on('error', () => {});
  signal.addEventListener('abort', () => session.destroy());
  const stream = session.request({ ...headers, ':path': path }).on('error', () => {});
  const [head] = (await once(stream.resume(), 'response', { signal })) as [IncomingHttpHeaders];
  session.close();
  return Number(head[':status']);
}
