import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { codedError } from '../../../errors.js';
import { checkInteger } from '../../../validate.js';
import { toFailure } from '../../messages.js';
import { MAX_WORKERS } from '../../options.js';
import type { Status } from '../observe/status.js';
import type { Service } from '../service.js';
import { diagnose } from './diagnose.js';
import type { Reply, Request, Results } from './protocol.js';

const MAX_REQUEST = 1024;

/** The wait for old workers to close their idle connections, so that the caller's next request reaches new code. */
const OLD_WORKERS_TIMEOUT = 10_000;

/** Answers the one request of a connection to a control socket. */
export function answerControl(socket: Socket, service: Service, status: () => Promise<Status>): void {
  readRequest(socket, async (line) => {
    const reply: Reply = await execute(line, socket, service, status).then(
      (result) => ({ result }),
      (error: unknown) => ({ failure: toFailure(error) }),
    );
    socket.write(`${JSON.stringify(reply)}\n`);
    // After a stop it is the monitor's exit that ends the connection, so that the command returns no sooner.
    if (!('result' in reply && 'killed' in reply.result)) socket.end(() => socket.destroy());
  });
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

async function execute(
  line: string,
  socket: Socket,
  service: Service,
  status: () => Promise<Status>,
): Promise<Results[keyof Results]> {
  const request = JSON.parse(line) as Request;
  const { command, workers, maxWorkers = workers, now } = request;
  switch (command) {
    case 'identify': {
      const { name, entry, directory, startedIn, ecosystem } = service.options;
      return { name, pid: process.pid, entry, directory, startedIn, ecosystem };
    }
    case 'status':
      return status();
    case 'profile':
    case 'heap-snapshot':
    case 'inspect':
      return diagnose(request, socket, service.diagnostics);
    case 'reload':
    case 'refork': {
      await service[command]();
      const generation = service.pool.current?.number ?? 0;
      const old = [...service.pool.workers].filter((worker) => worker.generation.number < generation);
      await Promise.race([Promise.all(old.map((worker) => worker.quiet)), sleep(OLD_WORKERS_TIMEOUT)]);
      return { generation, warning: service.addressWarning };
    }
    case 'scale':
      checkInteger('workers', workers, 1, MAX_WORKERS);
      checkInteger('maxWorkers', maxWorkers, workers!, MAX_WORKERS);
      service.resize({ min: workers!, max: maxWorkers! });
      await service.whenFull();
      return { workers: service.pool.size, maxWorkers: service.scaler.range.max };
    case 'stop': {
      const running = [...service.pool.workers].filter((worker) => worker.process.readyAt !== undefined);
      if (now) service.kill();
      else service.stop();
      await service.ended;
      return { killed: running.filter((worker) => worker.process.exit?.signal === 'SIGKILL').length };
    }
    default:
      throw codedError(
        'ERR_SERVE_CONTROL',
        'The service does not know this command. It may be an older forkall.',
      );
  }
}
