import type { EventEmitter } from 'node:events';
import type { Attachment, Channel } from '../ipc/channel.js';

/** Node keeps messages whose `cmd` starts with "NODE_" from the program's own listeners. */
const IPC_COMMAND = 'NODE_FORKALL';

/** What `process` and a `ChildProcess` have in common. */
interface Endpoint extends Pick<EventEmitter, 'on'> {
  readonly connected: boolean;
  readonly channel?: { ref(): unknown; unref(): unknown } | null;
  send?(message: object, attachment: never, onSent: () => void): unknown;
  disconnect(): void;
}

/** The channel of a spawned worker: Node's own, which carries sockets on every platform. */
export function ipcChannel<In, Out>(endpoint: Endpoint): Channel<In, Out> {
  const send = endpoint.send!.bind(endpoint);
  return {
    send(body, attachment) {
      // The callback takes the error of a peer that has just died, whose exit is reported anyway.
      if (endpoint.connected) send({ cmd: IPC_COMMAND, body }, attachment as never, () => {});
      return endpoint.connected;
    },
    listen(onMessage, onEnd) {
      endpoint.on('internalMessage', (message: { cmd: string; body: In }, attachment: Attachment) => {
        if (message.cmd === IPC_COMMAND) onMessage(message.body, attachment ?? undefined);
      });
      // A worker also emits this event for its program, while the channel stays open.
      endpoint.on('disconnect', () => endpoint.channel || onEnd());
    },
    setReferenced(referenced) {
      if (referenced) endpoint.channel?.ref();
      else endpoint.channel?.unref();
    },
    close() {
      if (endpoint.connected) endpoint.disconnect();
    },
  };
}

/** This process's end. `process.send`, `connected` and `disconnect` are about to become the program's. */
export function ownEndpoint(): Endpoint {
  const send = process.send!.bind(process) as (...args: unknown[]) => unknown;
  return {
    on: process.on.bind(process) as Endpoint['on'],
    disconnect: process.disconnect!.bind(process),
    get channel() {
      return process.channel;
    },
    send(...args) {
      const { connected } = process;
      process.connected = true;
      try {
        return send(...args);
      } finally {
        process.connected = connected;
      }
    },
    get connected() {
      return Boolean(process.channel);
    },
  };
}
