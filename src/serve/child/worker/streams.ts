// Which responses stream on. Many do so until the program's stop handlers end them, and so must not hold those back.
import type { ServerHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';
import { responseUnderWay } from '../../../internals/http.js';
import { openStreams, sentHeader } from '../../../internals/responses.js';

/** Types that have no end of their own. */
const ENDLESS = /^(?:text\/event-stream|multipart\/x-mixed-replace)/i;

/** With `anyType`, also another response that has begun, is not ended and has named no length. */
export function streamsOn(socket: Socket, anyType: boolean): boolean {
  const response = responseUnderWay(socket);
  if (!response?.headersSent || response.writableEnded) return false;
  return isStream((name) => sentHeader(response, name), anyType);
}

/** Whether the session is open for such responses alone. */
export function hasOnlyStreams(session: ServerHttp2Session, anyType: boolean): boolean {
  const streams = openStreams(session);
  if (!session.closed || streams.length === 0) return false;
  return streams.every(({ headersSent, writableEnded, sentHeaders }) => {
    const header = (name: string) =>
      Object.entries(sentHeaders).find(([key]) => key.toLowerCase() === name)?.[1];
    return headersSent && !writableEnded && isStream(header, anyType);
  });
}

function isStream(header: (name: string) => unknown, anyType: boolean): boolean {
  return ENDLESS.test(String(header('content-type'))) || (anyType && header('content-length') === undefined);
}
