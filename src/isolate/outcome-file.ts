import { closeSync, fstatSync, ftruncateSync, readSync, writeSync } from 'node:fs';
import { isolateAddon } from '../native/isolate-addon.js';

// The first byte. The child marks its outcome last, so that one that dies while writing has left nothing.
const COMPLETE = 1;
const OUT_OF_MEMORY = 2;
const MAY_START = 3;
/** Node reads and writes less than 2 GiB at a time. */
const CHUNK = 2 ** 30;

/** A file in memory, shared with one child, which leaves its outcome in it. */
export class OutcomeFile {
  readonly #fd = isolateAddon().createMemoryFile();

  /** A fork can still fail after the child exists, in a parent hook. The task must not have begun by then. */
  allowStart(): void {
    this.#setMark(MAY_START);
  }

  awaitStart(): void {
    const never = new Int32Array(new SharedArrayBuffer(4));
    for (let pause = 0.1; this.#mark() !== MAY_START; pause = Math.min(pause * 2, 10))
      Atomics.wait(never, 0, 0, pause);
  }

  /** In the child. */
  reportOutOfMemory(): void {
    isolateAddon().reportOutOfMemory(this.#fd);
  }

  write(bytes: Buffer): void {
    ftruncateSync(this.#fd);
    for (let at = 0; at < bytes.length;) {
      at += writeSync(this.#fd, bytes, at, Math.min(CHUNK, bytes.length - at), 1 + at);
    }
    this.#setMark(COMPLETE);
  }

  read(): Buffer | 'out of memory' | undefined {
    const mark = this.#mark();
    if (mark !== COMPLETE) return mark === OUT_OF_MEMORY ? 'out of memory' : undefined;
    const bytes = Buffer.allocUnsafeSlow(fstatSync(this.#fd).size - 1);
    for (let at = 0; at < bytes.length;) {
      at += readSync(this.#fd, bytes, at, Math.min(CHUNK, bytes.length - at), 1 + at);
    }
    return bytes;
  }

  /** In the parent, once the child is gone. */
  release(): void {
    // Children forked in the meantime have the descriptor too, and would keep the memory.
    ftruncateSync(this.#fd);
    closeSync(this.#fd);
  }

  #mark(): number {
    const mark = new Uint8Array(1);
    readSync(this.#fd, mark, 0, 1, 0);
    return mark[0]!;
  }

  #setMark(mark: number): void {
    writeSync(this.#fd, Uint8Array.of(mark), 0, 1, 0);
  }
}
