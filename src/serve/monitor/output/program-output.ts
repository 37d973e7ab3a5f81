// Where the stdout and stderr of the program's processes lead.
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { canFork } from '../../../native/load.js';
import { serveAddon } from '../../../native/serve-addon.js';
import type { ServeOptions } from '../../options.js';
import type { ProgramProcess } from '../processes/program-process.js';
import { relay } from './relay.js';
import type { Sinks } from './sink.js';
import { relayTagged } from './tags.js';

export class ProgramOutput {
  /** Those that have not been read to their end. */
  openPipes = 0;
  readonly #sinks: Sinks;
  readonly #options: ServeOptions;
  /** First runs that have not said that they are workers, with a function that reads their messages. */
  readonly #mayBeMolds = new WeakMap<ProgramProcess, () => void>();

  constructor(sinks: Sinks, options: ServeOptions) {
    this.#sinks = sinks;
    this.#options = options;
  }

  /** The `stdio` of a process that is about to be spawned. The caller closes what is added to `childEnds`. */
  open(proc: ProgramProcess, childEnds: number[]): ('inherit' | 'pipe' | number)[] {
    return (['stdout', 'stderr'] as const).map((stream) => {
      if (!this.#sinks[stream].needsRelay && !this.#options.tagOutput) return 'inherit';
      if (!canFork) return 'pipe';
      // Node's 'pipe' is a socket, on which opening /dev/stdout fails.
      const [readEnd, writeEnd] = serveAddon().openPipe();
      childEnds.push(writeEnd);
      this.relay(proc, stream, new Socket({ fd: readEnd, writable: false }));
      return writeEnd;
    });
  }

  /** A first run's lines are the mold's until its first 'output' message. */
  expectMold(proc: ProgramProcess, readMessages: () => void): void {
    this.#mayBeMolds.set(proc, readMessages);
  }

  onMessage(proc: ProgramProcess, stream: keyof Sinks): void {
    if (this.#mayBeMolds.delete(proc)) return;
    const fd = proc.takeDescriptor();
    if (fd !== undefined) return this.relay(proc, stream, new Socket({ fd, writable: false }));
    // The kernel drops a descriptor that finds no room, and each write to that pipe would fail.
    proc.failure ??= { code: 'EMFILE', message: 'the monitor had no descriptor free for its output' };
    proc.kill();
  }

  relay(proc: ProgramProcess, stream: keyof Sinks, source: Readable): void {
    const { tagOutput, logFormat } = this.#options;
    const sink = this.#sinks[stream];
    const ended = tagOutput
      ? relayTagged(source, sink, () => this.#numberOf(proc), logFormat === 'json')
      : relay(source, sink);
    this.openPipes++;
    void ended.then(() => this.openPipes--);
  }

  /** 0 for a mold, and for its spare. */
  #numberOf(proc: ProgramProcess): number {
    // A line must not overtake the message that was sent before it.
    this.#mayBeMolds.get(proc)?.();
    return proc.workerId === undefined || this.#mayBeMolds.has(proc) ? 0 : proc.slot!;
  }
}
