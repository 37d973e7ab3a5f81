import { EventEmitter } from 'node:events';
import { internalBinding, internalModule, unknownRuntime } from './node.js';

interface WriteRequest {
  oncomplete?: (status: number) => void;
}

interface Pipe {
  open(fd: number): number;
  writeBuffer(request: WriteRequest, ...rest: unknown[]): number;
  close(onClosed?: () => void): void;
}

/** What Node makes of `process`, and of a ChildProcess, that has a channel. */
interface Target extends EventEmitter {
  readonly connected: boolean;
  readonly channel: { ref(): void; unref(): void };
  readonly _pendingMessage: { handle: { close(): void } } | null;
  send(message: object, handle: unknown, options: object, onSent: (error: Error | null) => void): boolean;
}

interface Parts {
  setupChannel(target: EventEmitter, pipe: Pipe, serialization: string): void;
  newPipe(): Pipe;
}

let parts: Parts | undefined;

/** Loads Node's IPC code. Call it before a fork, so that no child has to. */
export function loadIpc(): Parts {
  if (parts !== undefined) return parts;
  const { setupChannel } = internalModule<Partial<Parts>>('internal/child_process');
  internalModule('internal/child_process/serialization');
  const { Pipe, constants } = internalBinding<{
    Pipe?: new (type: number) => Pipe;
    constants?: { IPC?: number };
  }>('pipe_wrap');
  const type = constants?.IPC;
  if (!setupChannel || !Pipe || type === undefined) throw unknownRuntime('its IPC code was not found');
  return (parts = { setupChannel, newPipe: () => new Pipe(type) });
}

interface Listeners {
  message(bytes: Buffer, handle: object | undefined): void;
  /** libuv has let go of the socket and its writes. Node's own 'disconnect' is not said while a handle is under way. */
  close(): void;
}

/** The protocol of child_process, with its passing of handles, on one end of a socket pair. It closes at the end of input. */
export class IpcEndpoint {
  readonly #target = new EventEmitter() as Target;
  readonly #control: Target['channel'];
  #hasFailed = false;
  /** Set while Node calls back for a write that failed late, which it reports as done. */
  #isFailing = false;

  constructor(fd: number, listeners: Listeners) {
    const { setupChannel, newPipe } = loadIpc();
    const pipe = newPipe();
    if (pipe.open(fd) !== 0) throw unknownRuntime('an IPC channel could not be opened');
    const [close, write] = [pipe.close.bind(pipe), pipe.writeBuffer.bind(pipe)];
    pipe.close = () =>
      close(() => {
        this.#target._pendingMessage?.handle.close();
        listeners.close();
      });
    pipe.writeBuffer = (request, ...rest) => this.#follow(request, write(request, ...rest));
    setupChannel(this.#target.on('message', listeners.message), pipe, 'advanced');
    this.#control = this.#target.channel;
    this.#control.ref();
  }

  get isOpen(): boolean {
    return this.#target.connected;
  }

  get isWritable(): boolean {
    return this.isOpen && !this.#hasFailed;
  }

  /** False if the write failed or the backlog is long. `onSent` is not called for what still waits at the close. */
  send(bytes: Buffer, handle: unknown, keepOpen: boolean, onSent: (wasWritten: boolean) => void): boolean {
    const hasRoom = this.#target.send(bytes, handle, { keepOpen }, (error) =>
      onSent(!error && !this.#isFailing),
    );
    return hasRoom && !this.#hasFailed;
  }

  setReferenced(keepsAlive: boolean): void {
    if (keepsAlive) this.#control.ref();
    else this.#control.unref();
  }

  #follow(request: WriteRequest, result: number): number {
    this.#hasFailed ||= result !== 0;
    let ofNode: WriteRequest['oncomplete'];
    const oncomplete = (status: number) => {
      this.#hasFailed ||= status < 0;
      this.#isFailing = status < 0;
      try {
        ofNode?.(status);
      } finally {
        this.#isFailing = false;
      }
    };
    Object.defineProperty(request, 'oncomplete', {
      get: () => oncomplete,
      set(value) {
        ofNode = value;
      },
    });
    return result;
  }
}
