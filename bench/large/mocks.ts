// Stands in for Datadog's agent, for Sentry, and for a vendor that is sent reports whatever the settings.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import type { Mock } from '../apps/list.ts';

/** `tracesAt` matches the paths to which a tracer sends spans. Among those there must be one of a query. */
export async function startMock(envFor: (host: string) => Mock['env'], tracesAt?: RegExp): Promise<Mock> {
  let spans = 0;
  let hasQuery = false;
  const server = createServer(async (request, response) => {
    // A worker may be killed while it sends.
    const sent = await buffer(request).catch(() => undefined);
    if (sent && tracesAt?.test(request.url!)) {
      const body = request.headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent;
      // Each span has this key, in Datadog's MessagePack as in Sentry's JSON.
      const text = body.toString('latin1');
      spans += text.match(/["\xa7]span_id/g)?.length ?? 0;
      hasQuery ||= /select .*from "?notes/i.test(text);
    }
    response.setHeader('content-type', 'application/json').end('{}');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    env: envFor(`127.0.0.1:${(server.address() as AddressInfo).port}`),
    countSpans() {
      if (tracesAt && !hasQuery) throw new Error(`No span of a query has come, among ${spans} spans.`);
      return spans;
    },
    stop: () => server.close().closeAllConnections(),
  };
}
