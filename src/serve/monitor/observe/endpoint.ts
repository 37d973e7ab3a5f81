// The opt-in HTTP server of the monitor: metrics and probes.
import { createServer } from 'node:http';
import { codedError } from '../../../errors.js';
import { toFailure } from '../../messages.js';
import { listen, showAddress } from '../listeners/listener.js';
import type { Service } from '../service.js';
import { renderMetrics } from './metrics.js';
import { Scrapers } from './scrapers.js';
import type { Status } from './status.js';

const IDLE_LIMIT = 10_000;

/** Returns the address on which it listens. */
export async function serveMetrics(service: Service, status: () => Promise<Status>): Promise<string> {
  const scrapers = new Scrapers();
  const server = createServer(async (request, response) => {
    if (!scrapers.admit(request, response)) return;
    const [code, body] = await answer(request.url!.split('?')[0]!, service, status).catch(
      (error: unknown) => [500, `${toFailure(error).message}\n`] as const,
    );
    response.writeHead(code, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }).end(body);
  });
  server.on('connection', (socket) => scrapers.add(socket));
  server.timeout = IDLE_LIMIT;
  try {
    await listen({ ...service.options.metrics!, ipv6Only: false }, server);
  } catch (error) {
    const { code = 'ERR_SERVE_OPTION', message } = toFailure(error);
    throw codedError(code, `The metrics cannot be served: ${message}. Give --metrics another address.`);
  }
  // A failed accept, as when descriptors run out, must not end the monitor.
  server.on('error', () => {});
  return showAddress(server.address()!);
}

async function answer(
  path: string,
  service: Service,
  status: () => Promise<Status>,
): Promise<[number, string]> {
  if (path === '/metrics') return [200, renderMetrics(await status())];
  if (path === '/livez') return [200, 'alive\n'];
  if (path !== '/readyz') return [404, 'Try /metrics, /livez or /readyz.\n'];
  if (service.isStopping) return [503, 'stopping\n'];
  return service.isReady ? [200, 'ready\n'] : [503, 'no worker is serving\n'];
}
