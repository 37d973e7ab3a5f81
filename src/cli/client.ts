// Talks to a service's control socket.
import { connect } from 'node:net';
import { codedError, orElse } from '../errors.js';
import type { Reply, Request, Results } from '../serve/monitor/control/protocol.js';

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
      const reply = orElse(() => JSON.parse(text) as Reply);
      if (reply === undefined) fail('ERR_SERVE_CONTROL', `The service at ${path} ended without an answer.`);
      else if ('failure' in reply) fail(reply.failure.code ?? 'ERR_SERVE_CONTROL', reply.failure.message);
      else resolveResult(reply.result as Results[Command]);
    });
    socket.write(`${JSON.stringify(request)}\n`);
  });
}
