// The monitor's part in `forkall profile`, `heap-snapshot` and `inspect`.
import type { Socket } from 'node:net';
import { codedError } from '../../../errors.js';
import { streamOf } from '../../../internals/servers.js';
import { showDuration } from '../../../text.js';
import type { Task, TaskResult } from '../../messages.js';
import { DATA_MARK, type Inspected, type Results } from '../control/protocol.js';
import type { Log } from '../output/log.js';
import type { Pool } from '../pool.js';
import type { Worker } from '../processes/worker.js';
import { checkAnswers, chooseWorker } from './choice.js';
import { runTask } from './tasks.js';

export interface Caller {
  socket: Socket;
  /** Aborts when the command has gone. */
  signal: AbortSignal;
  /** The number that it has asked for. */
  worker: number | undefined;
}

type Recording = 'CPU profile' | 'heap snapshot';

export class Diagnostics {
  readonly #pool: Pool;
  readonly #log: Log;
  readonly #recordings = new Map<Worker, Recording>();

  constructor(pool: Pool, log: Log) {
    this.#pool = pool;
    this.#log = log;
  }

  /** A fork that takes a snapshot needs memory for a while. */
  get isTakingSnapshot(): boolean {
    return [...this.#recordings.values()].includes('heap snapshot');
  }

  isExamining(worker: Worker): boolean {
    return worker.isInspected || this.#recordings.has(worker);
  }

  async profile(caller: Caller, duration: number): Promise<Results['profile']> {
    const worker = await chooseWorker(this.#pool, caller.worker, ({ eventLoop }) => eventLoop?.utilization);
    return this.#record('CPU profile', worker, caller, async (run) => {
      this.#log.info('profile', `Profiling ${worker.name} for ${showDuration(duration)}.`, worker.logFields);
      await run({ kind: 'profile', duration });
      return describe(worker);
    });
  }

  async snapshot(caller: Caller): Promise<Results['heap-snapshot']> {
    const worker = await chooseWorker(this.#pool, caller.worker, ({ heap }) => heap?.used);
    return this.#record('heap snapshot', worker, caller, async (run) => {
      this.#log.info('heap-snapshot', `Taking a heap snapshot of ${worker.name}.`, worker.logFields);
      const { noFork } = await run({ kind: 'snapshot-in-fork' });
      if (noFork === undefined) return describe(worker);
      if (worker.state !== 'serving')
        throw codedError('ERR_SERVE_NO_WORKER', `${worker.name} no longer serves. Try again.`);
      const hadStandIn = this.#pool.serving.length > 1;
      const message = `${worker.name} gets no connections while it takes the snapshot itself, since ${noFork}.`;
      this.#log.info('worker-paused', message, worker.logFields);
      worker.pause();
      try {
        await run({ kind: 'snapshot', sheds: hadStandIn });
      } finally {
        this.#resume(worker);
      }
      return { ...describe(worker), noFork, clientsWaited: !hadStandIn };
    });
  }

  async openInspector({ worker: number, signal }: Caller, port: number | undefined): Promise<Inspected[]> {
    const worker = await chooseWorker(this.#pool, number, (_, { isInspected }) => Number(isInspected));
    await checkAnswers(worker, signal);
    // Once asked, it may open, and then we have to know.
    const { url } = await runTask(worker, { kind: 'open-inspector', port }, new AbortController().signal);
    worker.isInspected = true;
    const message = `The inspector of ${worker.name} is open on ${new URL(url!).host}.`;
    this.#log.warn('inspector-opened', message, worker.logFields);
    return [{ ...describe(worker), url: url! }];
  }

  /** Without a number, all that a command has opened. Returns those that were open. */
  async closeInspectors({ worker: number, signal }: Caller): Promise<Inspected[]> {
    const workers = [...this.#pool.workers].filter(
      ({ isInspected, slot }) => isInspected && (number === undefined || slot === number),
    );
    if (workers.length === 0 && number !== undefined)
      workers.push(await chooseWorker(this.#pool, number, () => 0));
    const closings = workers.map(async (worker) => {
      await checkAnswers(worker, signal);
      const { url } = await runTask(worker, { kind: 'close-inspector' }, new AbortController().signal);
      worker.isInspected = false;
      if (url === undefined) return [];
      this.#log.info('inspector-closed', `The inspector of ${worker.name} is closed.`, worker.logFields);
      return [{ ...describe(worker), url }];
    });
    return (await Promise.all(closings)).flat();
  }

  /** The worker writes to the caller's own connection, so that nothing large passes through the monitor. */
  async #record<T>(
    what: Recording,
    worker: Worker,
    { socket, signal }: Caller,
    steps: (run: (task: Task) => Promise<TaskResult>) => Promise<T>,
  ): Promise<T> {
    for (const [other, its] of this.#recordings) {
      // Each snapshot takes much memory, and may take a worker out of turn.
      if (other === worker || (its === what && what === 'heap snapshot'))
        throw codedError('ERR_SERVE_BUSY', `A ${its} of ${other.name} is being taken. Try again after it.`);
    }
    this.#recordings.set(worker, what);
    await new Promise((resolve) => socket.write(DATA_MARK, resolve));
    try {
      await checkAnswers(worker, signal);
      return await steps((task) => runTask(worker, task, signal, streamOf(socket) ?? undefined));
    } finally {
      this.#recordings.delete(worker);
      socket.write(DATA_MARK);
    }
  }

  #resume(worker: Worker): void {
    if (worker.state !== 'paused' || worker.process.exit !== undefined) return;
    worker.process.send({ type: 'resume' });
    this.#pool.resume(worker);
  }
}

const describe = ({ slot, process: { pid } }: Worker) => ({ worker: slot, pid: pid! });
