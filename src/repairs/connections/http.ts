import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import type { ForkPlan } from '../../fork/repair.js';
import { requestUnderWay } from '../../internals/http.js';
import { blameOnCut } from '../../packages/connections/containment.js';
import { disconnectedError } from '../../packages/connections/errors.js';

type Request = ClientRequest & { agent?: { requests?: Record<string, ClientRequest[]> } };

/** The slot that the cut frees would go to requests that the parent has queued, and they would be sent twice. */
export function dropQueuedRequests(socket: Socket, plan: ForkPlan): void {
  const current = requestUnderWay(socket) as Request | undefined;
  if (current?.agent === undefined) return;
  if (plan.isolated) current.removeAllListeners('error').removeAllListeners('close');
  const queues = current.agent.requests ?? {};
  for (const [origin, queue] of Object.entries(queues)) {
    delete queues[origin];
    if (plan.isolated) continue;
    for (const request of queue)
      request.emit('error', blameOnCut(disconnectedError('The queue of this http.Agent'), plan));
  }
}
