import { once } from 'node:events';
import { readlinkSync } from 'node:fs';
import { Agent, get, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import type { Answer, Claims, Worker } from './checks.ts';

/** programs/server.cjs names its end of the connection. Other programs give their pid among the claims. */
interface Reply extends Claims {
  socket?: { fd: number; inode: number };
}

export interface Question {
  port: number;
  name: string;
  token: string;
  workers: readonly Worker[];
  deadline: number;
}

/** Asks whichever worker gets the connection. */
export async function ask({ port, name, token, workers, deadline }: Question): Promise<Answer> {
  const path = `/check?${new URLSearchParams({ token, case: name })}`;
  const request = get({ host: '127.0.0.1', port, path, agent: agent(), timeout: deadline });
  request.on('timeout', () => request.destroy(new Error('No answer.')));
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  const { socket: connection } = response;
  try {
    const body = await text(response);
    if (response.statusCode !== 200) throw new Error(body);
    const { socket, ...claims } = JSON.parse(body) as Reply;
    const worker = workers.find(({ pid }) => (socket ? holds(pid, socket) : pid === claims.pid));
    if (!worker) throw new Error(`A process other than the expected workers answered: ${body}`);
    return { worker, token, claims };
  } finally {
    connection.destroy();
  }
}

/** Keeps the connection open until its owner has been found. */
const agent = () => new Agent({ keepAlive: true });

function holds(pid: number, { fd, inode }: NonNullable<Reply['socket']>): boolean {
  try {
    return readlinkSync(`/proc/${pid}/fd/${fd}`) === `socket:[${inode}]`;
  } catch {
    return false;
  }
}
