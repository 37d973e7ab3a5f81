import { unlinkSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codedError } from '../../../errors.js';
import { checkInteger } from '../../../validate.js';
import { toFailure } from '../../messages.js';
import { MAX_WORKERS } from '../../options.js';
import { isAbandoned, listen } from '../listeners/listener.js';
import type { Status } from '../observe/status.js';
import type { Service } from '../service.js';
import { controlFolder, type Reply, type Request, type Results } from './protocol.js';

const MAX_REQUEST = 1024;

/** The kernel's limit, beyond which Node would cut the path short without a word. */
const MAX_PATH = 103;

/** For old workers to lose their idle connections, so that the caller's next request meets the new code. */
const OLD_WORKERS_PATIENCE = 10_000;

export async function serveControl(service: Service, status: () => Promise<Status>): Promise<Server> {
  // Not the pid alone: containers that share the folder are all PID 1.
  const path =
    service.options.control ?? join(controlFolder(), `${process.pid}-${Date.now().toString(36)}.sock`);
  if (Buffer.byteLength(path) > MAX_PATH) {
    throw codedError(
      'ERR_SERVE_CONTROL',
      `${path} is too long for a socket. Name a shorter one with --control.`,
    );
  }
  if (await isAbandoned(path)) unlinkSync(path);
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    readRequest(socket, async (line) => {
      const reply: Reply = await obey(line, service, status).then(
        (result) => ({ result }),
        (error: unknown) => ({ failure: toFailure(error) }),
      );
      socket.write(`${JSON.stringify(reply)}\n`);
      // After a stop it is the monitor's exit that ends the connection, so that the command returns no sooner.
      if (!('result' in reply && 'killed' in reply.result)) socket.end();
    });
  });
  // The bind is synchronous, and the socket is never open to others, not even for a moment.
  const umask = process.umask(0o177);
  const listening = listen({ path }, server);
  process.umask(umask);
  await listening.catch((error: Error) => {
    throw codedError(
      'ERR_SERVE_CONTROL',
      `There is no control socket: ${error.message}. Name another with --control.`,
    );
  });
  return server.on('error', () => {});
}

function readRequest(socket: Socket, onLine: (line: string) => void): void {
  let text = '';
  const onEnd = () => socket.destroy();
  socket
    .setEncoding('utf8')
    .on('error', () => {})
    .on('end', onEnd);
  socket.on('data', function onData(chunk: string) {
    text += chunk;
    if (!text.includes('\n') && text.length < MAX_REQUEST) return;
    socket.off('data', onData).off('end', onEnd);
    onLine(text);
  });
}

async function obey(
  line: string,
  service: Service,
  status: () => Promise<Status>,
): Promise<Results[keyof Results]> {
  const { command, workers, now } = JSON.parse(line) as Request;
  switch (command) {
    case 'identify':
      return {
        name: service.options.name,
        pid: process.pid,
        entry: service.options.entry,
        directory: service.options.directory,
      };
    case 'status':
      return status();
    case 'reload':
    case 'refork': {
      await service[command]();
      const generation = service.pool.current?.number ?? 0;
      const old = [...service.pool.workers].filter((worker) => worker.generation.number < generation);
      await Promise.race([Promise.all(old.map((worker) => worker.quiet)), sleep(OLD_WORKERS_PATIENCE)]);
      return { generation };
    }
    case 'scale':
      checkInteger('workers', workers, 1, MAX_WORKERS);
      service.resize(workers!);
      await service.whenFull();
      return { workers: service.pool.size };
    case 'stop': {
      const running = [...service.pool.workers].filter((worker) => worker.readyAt !== undefined);
      if (now) service.kill();
      else service.stop();
      await service.ended;
      return { killed: running.filter((worker) => worker.exit?.signal === 'SIGKILL').length };
    }
    default:
      throw codedError(
        'ERR_SERVE_CONTROL',
        'The service does not know this command. It may be an older forkall.',
      );
  }
}
