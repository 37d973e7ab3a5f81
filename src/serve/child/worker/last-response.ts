import type { ServerResponse } from 'node:http';
import { beforeHead } from '../../../internals/http.js';

/** Makes a response say "Connection: close". Does nothing once its head is out. */
export function makeLast(response: ServerResponse): void {
  if (response.headersSent) return;
  response.shouldKeepAlive = false;
  // Proxies set "Connection: keep-alive" themselves, which would win, and keep the connection to the deadline.
  beforeHead(response, (headers) => {
    if (response.hasHeader('connection')) response.setHeader('Connection', 'close');
    return response.getHeaderNames().length > 0 ? headers : withClose(headers);
  });
}

/** For the headers given to `writeHead`: an object, a flat list, or a list of pairs. */
function withClose(headers: unknown): unknown {
  if (!headers) return headers;
  const flat = Array.isArray(headers) && !Array.isArray(headers[0]);
  const list = flat
    ? (headers as unknown[])
    : (Array.isArray(headers) ? headers : Object.entries(headers)).flat();
  return list.map((item, index) =>
    index % 2 === 1 && /^connection$/i.test(String(list[index - 1])) ? 'close' : item,
  );
}
