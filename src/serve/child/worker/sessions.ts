// The sessions of engine.io, which socket.io runs on. The answer to a handshake names one, and later requests repeat it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { orElse } from '../../../errors.js';
import { sentHeader } from '../../../internals/responses.js';
import { beforeCall } from '../../../internals/wrap.js';
import { tellMonitor } from '../program/link.js';

/** A client that polls asks again after each ping, which by default comes every 25 s. */
const FORGET_AFTER = 10 * 60_000;

/** For the next request of a client that has no connection open just now. */
const NEXT_REQUEST_WITHIN = 6000;

/** Also as JSONP, where the quotes are escaped. */
const OPEN_PACKET = /0\{\\?"sid\\?":\\?"([^"\\]{1,128})/;

/** Bytes of a response that are searched for that. */
const MAX_HANDSHAKE = 64 * 1024;

export interface SessionRequest {
  id: string;
  isUpgrade: boolean;
}

/** This worker's, with the time of their last request or answer; the oldest first. */
const sessions = new Map<string, { at: number; isUpgraded: boolean }>();

export function sessionOf(url: string): SessionRequest | undefined {
  const query = engineQuery(url);
  const id = query?.get('sid');
  return id && id.length <= 128 ? { id, isUpgrade: query!.get('transport') === 'websocket' } : undefined;
}

/** Also notes that the session is in use. */
export function isOwnSession({ id, isUpgrade }: SessionRequest): boolean {
  const session = sessions.get(id);
  if (session === undefined) return false;
  sessions.delete(id);
  sessions.set(id, { at: performance.now(), isUpgraded: session.isUpgraded || isUpgrade });
  return true;
}

export function watchExchange({ url = '' }: IncomingMessage, response: ServerResponse): void {
  const session = sessionOf(url);
  // A poll is answered long after it came, and the next follows then.
  if (session !== undefined) return void response.once('close', () => isOwnSession(session));
  if (engineQuery(url) === undefined) return;
  const chunks: Uint8Array[] = [];
  let size = 0;
  const collect = ([chunk]: unknown[]): void => {
    if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) return;
    if (size < MAX_HANDSHAKE) chunks.push(Buffer.from(chunk.slice(0, MAX_HANDSHAKE)));
    size += chunk.length;
  };
  beforeCall(response, 'write', collect);
  beforeCall(response, 'end', (args) => {
    collect(args);
    const body = orElse(() => decode(Buffer.concat(chunks.splice(0)), response).toString(), '');
    const id = OPEN_PACKET.exec(body)?.[1];
    if (id !== undefined) open(id);
  });
}

/** engine.io compresses under `httpCompression`, and so may a middleware. */
function decode(body: Buffer, response: ServerResponse): Buffer {
  const encoding =
    response.getHeader('content-encoding') ?? sentHeader(response, 'content-encoding')?.match(/^\w+/)?.[0];
  if (encoding === undefined || encoding === 'identity') return body;
  const zlib = process.getBuiltinModule('node:zlib');
  return encoding === 'br' ? zlib.brotliDecompressSync(body) : zlib.unzipSync(body);
}

/** Whether a client is about to send another request, which no other worker could answer. */
export function expectsRequest(): boolean {
  const since = performance.now() - NEXT_REQUEST_WITHIN;
  for (const { at, isUpgraded } of sessions.values()) if (at > since && !isUpgraded) return true;
  return false;
}

export function forgetSessions(): void {
  sessions.clear();
}

function open(id: string): void {
  const now = performance.now();
  for (const [old, { at }] of sessions) {
    if (now - at < FORGET_AFTER) break;
    sessions.delete(old);
    tellMonitor({ type: 'session-ended', claim: `session:${old}` });
  }
  sessions.set(id, { at: now, isUpgraded: false });
  tellMonitor({ type: 'session', claim: `session:${id}` });
}

function engineQuery(url: string): URLSearchParams | undefined {
  return /[?&]EIO=/.test(url) ? new URLSearchParams(url.slice(url.indexOf('?'))) : undefined;
}
