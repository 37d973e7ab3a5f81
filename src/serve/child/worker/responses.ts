// Counts responses by the class of their status.
import { subscribe } from 'node:diagnostics_channel';
import type { ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';

/** By the first digit of the status. Node allows up to 999, and those beyond 599 are at 0. */
export const responses = [0, 0, 0, 0, 0, 0];

subscribe('http.server.response.finish', (event) => {
  count((event as { response: ServerResponse }).response.statusCode);
});

export function countResponseOf(stream: ServerHttp2Stream): void {
  stream.on('close', onStreamClose);
}

function onStreamClose(this: ServerHttp2Stream): void {
  if (this.headersSent) count(Number(this.sentHeaders?.[':status'] ?? 200));
}

function count(status: number): void {
  responses[status >= 100 && status < 600 ? (status / 100) | 0 : 0]!++;
}
