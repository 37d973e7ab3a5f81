import type { ServerHttp2Session } from 'node:http2';
import { heapAddon } from '../native/heap-addon.js';
import { symbolOf } from './symbols.js';

const NO_ERROR = 0;
const HIGHEST_STREAM_ID = 2 ** 31 - 1;

/**
 * Sends a GOAWAY that names the highest stream id, after which the session still accepts streams. Without the addon, and
 * on an unknown runtime, it throws and sends nothing.
 */
export function sendShutdownNotice(session: ServerHttp2Session): void {
  const key = symbolOf(session, 'kHandle');
  const handle: unknown = key && Reflect.get(session, key);
  heapAddon().checkHttp2Session(handle);
  // Node only queues the frame, and writes it later in this turn of the loop.
  session.goaway(NO_ERROR, HIGHEST_STREAM_ID);
  heapAddon().markShutdownNotice(handle);
}
