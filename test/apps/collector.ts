import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

export interface Span {
  name: string;
  spanId: string;
}

interface Export {
  resourceSpans: { scopeSpans: { spans: Span[] }[] }[];
}

/** Stands in for an OpenTelemetry collector. Without `onSpan` it reads nothing of what it is sent. */
export async function startCollector(onSpan?: (span: Span) => void) {
  const server = createServer(async (request, response) => {
    if (onSpan === undefined) return void request.on('end', () => response.end('{}')).resume();
    // A worker may be killed while it sends.
    const sent = (await json(request).catch(() => undefined)) as Export | undefined;
    for (const { scopeSpans } of sent?.resourceSpans ?? []) {
      for (const span of scopeSpans.flatMap(({ spans }) => spans)) onSpan(span);
    }
    response.end('{}');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${(server.address() as AddressInfo).port}` },
    stop: () => server.close().closeAllConnections(),
  };
}
