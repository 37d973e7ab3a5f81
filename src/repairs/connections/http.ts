import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { disconnectedError } from './errors.js';
import { markAsCaused } from './shield.js';

type Request = ClientRequest & { agent?: { requests?: Record<string, ClientRequest[]> } };

/** The slot that the cut frees would go to requests that the parent has queued, and they would be sent twice. */
export function dropQueuedRequests(socket: Socket, silently: boolean): void {
  const current = (socket as { _httpMessage?: Request })._httpMessage;
  if (current?.agent === undefined) return;
  if (silently) current.removeAllListeners('error').removeAllListeners('close');
  const queues = current.agent.requests ?? {};
  for (const [origin, queue] of Object.entries(queues)) {
    delete queues[origin];
    if (silently) continue;
    for (const request of queue)
      request.emit('error', markAsCaused(disconnectedError('The queue of this http.Agent')));
  }
}
