import { fstatSync } from 'node:fs';

/** Bytes that may be buffered before output is dropped. */
const MAX_BACKLOG = 8 * 1024 * 1024;

/** The monitor's stdout or stderr. If the reader is slow or gone, output is dropped and nothing blocks. */
export class Sink {
  /** Only a pipe or a socket can fill up or close. A file or a terminal is handed to the program as it is. */
  readonly needsRelay: boolean;
  readonly stream: NodeJS.WriteStream;
  /** Called when the reader has caught up again. */
  onDropped: (bytes: number) => void = () => {};
  #dropped = 0;
  #closed = false;

  constructor(stream: NodeJS.WriteStream & { fd: number }) {
    const status = fstatSync(stream.fd);
    this.needsRelay = status.isFIFO() || status.isSocket();
    this.stream = stream;
    stream.on('error', () => (this.#closed = this.needsRelay));
    stream.on('drain', () => {
      const dropped = this.#dropped;
      this.#dropped = 0;
      if (dropped > 0) this.onDropped(dropped);
    });
  }

  get isFlushed(): boolean {
    return this.#closed || this.stream.writableLength === 0;
  }

  /** For the monitor's exit. Returns the most bytes that the reader may never get. */
  abandon(): number {
    const lost = this.#closed ? 0 : this.#dropped + this.stream.writableLength;
    this.#dropped = 0;
    return lost;
  }

  write(data: string | Uint8Array): void {
    if (this.#closed) return;
    if (this.#dropped > 0 || this.stream.writableLength > MAX_BACKLOG) this.#dropped += data.length;
    else this.stream.write(data);
  }
}

export interface Sinks {
  stdout: Sink;
  stderr: Sink;
}

/** After `2>&1` there is one sink: two queues for one pipe would mix halves of lines. */
export function openSinks(): Sinks {
  const stdout = new Sink(process.stdout);
  const [out, err] = [fstatSync(1), fstatSync(2)];
  const shared = stdout.needsRelay && out.ino !== 0 && out.ino === err.ino && out.dev === err.dev;
  return { stdout, stderr: shared ? stdout : new Sink(process.stderr) };
}
