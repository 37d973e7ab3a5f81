// Closes an HTTP/2 session with the two GOAWAYs of RFC 9113, 6.8, so that a request on its way is not refused.
import type { ServerHttp2Session } from 'node:http2';
import { orElse } from '../../../errors.js';
import { sendShutdownNotice } from '../../../internals/http2.js';

/** For a client that answers no PING. */
const TIMEOUT_MS = 5000;
/** For a client that keeps beginning streams, as it does if the first GOAWAY could not be sent. */
const MOST_PINGS = 10;

const closing = new WeakSet<ServerHttp2Session>();
const isOpen = (session: ServerHttp2Session): boolean => !session.closed && !session.destroyed;

/**
 * Tells the client to begin no more streams, and closes the session after a round trip in which none began. Without the
 * addon the client is not told first, and a stream that crosses the only GOAWAY is refused.
 */
export function closeGracefully(session: ServerHttp2Session): void {
  if (!isOpen(session) || closing.has(session)) return;
  closing.add(session);
  // Timers run before the loop reads its sockets. After a stall, requests may be waiting in this one.
  const timer = setTimeout(() => setImmediate(() => session.close()), TIMEOUT_MS).unref();
  session.once('close', () => clearTimeout(timer));
  orElse(() => sendShutdownNotice(session));
  ping(session, 1);
}

function ping(session: ServerHttp2Session, count: number): void {
  const lastStream = session.state.lastProcStreamID;
  session.ping((error) => {
    // Node also cancels a PING when too many of the program's own are unanswered. That leaves it to the timer.
    if (error || !isOpen(session)) return;
    // nghttp2 sends a PING ahead of a queued GOAWAY, so the answer to the first proves nothing.
    const quiet = count > 1 && session.state.lastProcStreamID === lastStream;
    if (quiet || count === MOST_PINGS) session.close();
    else ping(session, count + 1);
  });
}
