import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { unzipSync } from 'node:zlib';

export interface Collector {
  env: Record<string, string>;
  /** All that has arrived by HTTP, by UDP and in the folder's files. */
  delivered(): string;
  close(): void;
}

/** Stands in for the agents and services of tracers and metrics. It accepts anything. */
export async function startCollector(folder: string): Promise<Collector> {
  let received = '';
  const http = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (body === undefined) return;
    const isPacked = /gzip|deflate/.test(request.headers['content-encoding'] ?? '');
    received += `${(isPacked ? unzipSync(body) : body).toString('latin1')}\n`;
    response.writeHead(request.url!.startsWith('/intake/') ? 202 : 200, {
      'content-type': 'application/json',
    });
    response.end(JSON.stringify(request.url === '/' ? { version: '8.0.0' } : {}));
  }).listen(0, '127.0.0.1');
  const udp = createSocket('udp4', (message) => (received += `${message}\n`)).bind(0, '127.0.0.1');
  await Promise.all([once(http, 'listening'), once(udp, 'listening')]);

  const url = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
  return {
    env: {
      OUT: folder,
      COLLECTOR: url,
      OTEL_EXPORTER_OTLP_ENDPOINT: url,
      STATSD_PORT: String(udp.address().port),
    },
    delivered: () => received + readdirSync(folder).map((file) => readFileSync(join(folder, file), 'latin1')),
    close() {
      http.close().closeAllConnections();
      udp.close();
    },
  };
}
