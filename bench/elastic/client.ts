// Requests that are never repeated, over connections that are kept as a proxy keeps them.
import { Agent, get, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Server } from '../apps/server.ts';

const SILENCE_MS = 30_000;

export type Outcome = { body: string; failure?: undefined } | { body?: undefined; failure: string };

/** Takes the connection that was used last, as nginx does. Closes an idle one a second before the server has said it will. */
export const makePool = (maxSockets: number): Agent =>
  new Agent({ keepAlive: true, maxSockets, maxFreeSockets: 32, scheduling: 'lifo', timeout: SILENCE_MS });

/** With `agent` false, on a new connection. */
export async function ask({ port, app }: Server, agent: Agent | false, path = app.path): Promise<Outcome> {
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const request = get({ host: '127.0.0.1', port, path, headers: app.headers, agent }, resolve);
      request.on('error', reject).setTimeout(SILENCE_MS, () => request.destroy(new Error('no answer')));
    });
    const body = await text(response);
    if (response.statusCode !== 200) return { failure: `status ${response.statusCode}` };
    return body.includes(app.answer ?? '') ? { body } : { failure: 'a wrong answer' };
  } catch (error) {
    return { failure: (error as NodeJS.ErrnoException).code ?? (error as Error).message };
  }
}

/** One client for each agent, which asks again after each answer and a mean pause, until `stop`. */
export function keepAsking(
  server: Server,
  agents: (Agent | false)[],
  pauseMs = 0,
  onAnswer?: (body: string) => void,
) {
  const counts = { requests: 0, failures: [] as string[] };
  let isStopped = false;
  const clients = agents.map(async (agent) => {
    for (;;) {
      if (pauseMs > 0) await sleep(2 * pauseMs * Math.random());
      if (isStopped) return agent && agent.destroy();
      const { body, failure } = await ask(server, agent);
      counts.requests++;
      if (failure === undefined) onAnswer?.(body);
      else counts.failures.push(failure);
    }
  });
  return {
    async stop() {
      isStopped = true;
      await Promise.all(clients);
      return counts;
    },
  };
}

/** Such as "0 of 1,200", or "3 of 1,200 (ECONNRESET)". */
export function showFailures(failures: readonly string[], requests: number): string {
  const causes = failures.length > 0 ? ` (${[...new Set(failures)].join(', ')})` : '';
  return `${failures.length.toLocaleString('en')} of ${requests.toLocaleString('en')}${causes}`;
}
