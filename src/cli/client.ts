// Finds a running service and talks to its control socket.
import { readdirSync, realpathSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { join, resolve } from 'node:path';
import { codedError } from '../errors.js';
import {
  controlFolder,
  type Identity,
  type Reply,
  type Request,
  type Results,
} from '../serve/monitor/control/protocol.js';

const IDENTIFY_TIMEOUT = 5000;

export function ask<Command extends keyof Results>(
  path: string,
  request: Request & { command: Command },
  timeout = 0,
): Promise<Results[Command]> {
  return new Promise((resolveResult, reject) => {
    let text = '';
    const socket = connect(path).setEncoding('utf8');
    const fail = (code: string, message: string, cause?: Error): void => {
      socket.destroy();
      reject(codedError(code, message, { cause }));
    };
    socket.setTimeout(timeout, () => fail('ERR_SERVE_CONTROL', `The service at ${path} does not answer.`));
    socket.on('error', (cause: NodeJS.ErrnoException) => {
      if (cause.code !== 'ENOENT' && cause.code !== 'ECONNREFUSED')
        fail('ERR_SERVE_CONTROL', cause.message, cause);
      else fail('ERR_SERVE_NOT_RUNNING', `No service is running at ${path}.`, cause);
    });
    socket.on('data', (chunk: string) => (text += chunk));
    socket.on('end', () => {
      const reply = parseReply(text);
      if (reply === undefined) fail('ERR_SERVE_CONTROL', `The service at ${path} ended without an answer.`);
      else if ('failure' in reply) fail(reply.failure.code ?? 'ERR_SERVE_CONTROL', reply.failure.message);
      else resolveResult(reply.result as Results[Command]);
    });
    socket.write(`${JSON.stringify(request)}\n`);
  });
}

/** The socket of the service with this name, entry or pid; else of the one started here; else of the only one. */
export async function findService(wanted: string | undefined): Promise<string> {
  const all = await runningServices();
  const named = all.filter(
    ({ name, pid, entry }) =>
      wanted === undefined || [name, String(pid)].includes(wanted) || isSameFile(entry, wanted),
  );
  const here = named.filter(({ directory }) => isSameFile(directory, '.'));
  const candidates = here.length > 0 ? here : named;
  if (candidates.length === 1) return candidates[0]!.path;
  const list = (services: Identity[]) => services.map(({ name, pid }) => `${name} (pid ${pid})`).join(', ');
  if (candidates.length > 1) {
    throw codedError('ERR_SERVE_AMBIGUOUS', `Name one of the running services: ${list(candidates)}.`);
  }
  throw codedError(
    'ERR_SERVE_NOT_RUNNING',
    all.length > 0
      ? `No service is called ${wanted}. These are running: ${list(all)}.`
      : 'No service of this user is running. If it was started with --control, give the same here.',
  );
}

async function runningServices(): Promise<(Identity & { path: string })[]> {
  const folder = controlFolder();
  const answers = readdirSync(folder).map(async (file) => {
    const path = join(folder, file);
    try {
      return [{ ...(await ask(path, { command: 'identify' }, IDENTIFY_TIMEOUT)), path }];
    } catch (error) {
      // Its monitor was killed.
      if (((error as Error).cause as NodeJS.ErrnoException)?.code === 'ECONNREFUSED')
        rmSync(path, { force: true });
      return [];
    }
  });
  return (await Promise.all(answers)).flat();
}

function parseReply(text: string): Reply | undefined {
  try {
    return JSON.parse(text) as Reply;
  } catch {
    return undefined;
  }
}

function isSameFile(a: string, b: string): boolean {
  try {
    return realpathSync(a) === realpathSync(resolve(b));
  } catch {
    return false;
  }
}
