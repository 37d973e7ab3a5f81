// Talks to a service's control socket.
import { connect } from 'node:net';
import { codedError, orElse } from '../errors.js';
import { DATA_MARK, type Reply, type Request, type Results } from '../serve/monitor/control/protocol.js';

/** Takes the text of a profile or a snapshot. What `write` throws, and an abort, end the command. */
interface Recipient {
  write(bytes: Buffer): void;
  signal: AbortSignal;
}

export function ask<Command extends keyof Results>(
  path: string,
  request: Request & { command: Command },
  timeout = 0,
  recipient?: Recipient,
): Promise<Results[Command]> {
  return new Promise((resolveResult, reject) => {
    const replyChunks: Buffer[] = [];
    let isData = false;
    const socket = connect(path);
    const giveUp = (error: unknown): void => {
      socket.destroy();
      reject(error);
    };
    const fail = (code: string, message: string, cause?: Error): void =>
      giveUp(codedError(code, message, { cause }));
    const onData = (chunk: Buffer): void => {
      const mark = chunk.indexOf(DATA_MARK);
      const part = mark < 0 ? chunk : chunk.subarray(0, mark);
      if (isData) recipient?.write(part);
      else replyChunks.push(part);
      if (mark < 0) return;
      isData = !isData;
      onData(chunk.subarray(mark + 1));
    };
    recipient?.signal.addEventListener('abort', () => giveUp(recipient.signal.reason));
    socket.setTimeout(timeout, () => fail('ERR_SERVE_CONTROL', `The service at ${path} does not answer.`));
    socket.on('error', (cause: NodeJS.ErrnoException) => {
      if (cause.code !== 'ENOENT' && cause.code !== 'ECONNREFUSED')
        fail('ERR_SERVE_CONTROL', cause.message, cause);
      else fail('ERR_SERVE_NOT_RUNNING', `No service is running at ${path}.`, cause);
    });
    socket.on('data', (chunk: Buffer) => {
      try {
        onData(chunk);
      } catch (error) {
        giveUp(error);
      }
    });
    socket.on('end', () => {
      const reply = orElse(() => JSON.parse(Buffer.concat(replyChunks).toString().split('\n')[0]!) as Reply);
      if (reply === undefined) fail('ERR_SERVE_CONTROL', `The service at ${path} ended without an answer.`);
      else if ('failure' in reply) fail(reply.failure.code ?? 'ERR_SERVE_CONTROL', reply.failure.message);
      else resolveResult(reply.result as Results[Command]);
    });
    socket.write(`${JSON.stringify(request)}\n`);
  });
}
