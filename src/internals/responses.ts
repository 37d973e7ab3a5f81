// What node:http and node:http2 keep of the responses that are under way, and what a server speaks.
import type { ServerResponse } from 'node:http';
import type { ServerHttp2Session, ServerHttp2Stream } from 'node:http2';
import type { Server } from 'node:net';
import { isTlsServer } from './http.js';
import { symbolOf } from './symbols.js';

/** As the scheme of a URL, or as HTTP/2 is named with and without TLS. */
export type Protocol = 'http' | 'https' | 'h2c' | 'h2';

/** Undefined for a server that does not speak HTTP. */
export function protocolOf(server: Server): Protocol | undefined {
  if ('updateSettings' in server) return isTlsServer(server) ? 'h2' : 'h2c';
  if ('httpAllowHalfOpen' in server) return isTlsServer(server) ? 'https' : 'http';
  return undefined;
}

/** A header as it was sent. `getHeader` does not know those that were given to `writeHead`. */
export function sentHeader(response: ServerResponse, name: string): string | undefined {
  const head = (response as { _header?: string | null })._header ?? '';
  return new RegExp(`^${name}: *(.*)`, 'im').exec(head)?.[1];
}

export function openStreams(session: ServerHttp2Session): ServerHttp2Stream[] {
  const key = symbolOf(session, 'state');
  const state = key && (Reflect.get(session, key) as { streams?: Map<number, ServerHttp2Stream> });
  return [...(state?.streams?.values() ?? [])];
}
