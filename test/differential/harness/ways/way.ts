import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { killGroup } from '../../../helpers/run.ts';

/** A program, and what it needs to run. It listens on the port in `env.PORT`, which may be 0. */
export interface Launch {
  node: string;
  /** For the processes that run the program, such as `--import tsx`. */
  nodeArgs: readonly string[];
  entry: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  workers: number;
  /** An empty folder that is removed after the run. */
  scratch: string;
}

/** How much of the program the workers share, as the log event `sharing` tells it. */
export interface Sharing {
  mode: string;
  message: string;
}

export interface Running {
  readonly group: ProcessGroup;
  /** Waits for a full set of listening workers, none of them in `gone`. The pids are in the order of NODE_APP_INSTANCE. */
  serving(gone: readonly number[]): Promise<{ port: number; workers: number[] }>;
  /** Each replaces all workers. */
  reload(): Promise<unknown>;
  refork(): Promise<unknown>;
  sharing(): Sharing[];
}

/** One way to run a program on several workers. It replaces a worker that is killed, and ends on SIGTERM. */
export interface Way {
  readonly name: string;
  start(launch: Launch): Running;
}

const DEADLINE = 180_000;

/** They are out of reach of a terminal's Ctrl-C. */
const leaders = new Set<number>();
process.on('exit', () => leaders.forEach(killGroup));
process.once('SIGINT', () => process.exit(130));

/** A supervisor and all that it starts. */
export class ProcessGroup {
  readonly leader: ChildProcess;
  output = '';
  readonly #exited: Promise<unknown>;

  constructor(launch: Launch, args: readonly string[], { env = {}, ipc = false } = {}) {
    this.leader = spawn(launch.node, args, {
      cwd: launch.cwd,
      env: { ...launch.env, ...env },
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe', ...(ipc ? ['ipc' as const] : [])],
    });
    leaders.add(this.leader.pid!);
    this.#exited = once(this.leader, 'exit');
    for (const stream of [this.leader.stdout!, this.leader.stderr!]) {
      stream.setEncoding('utf8').on('data', (text: string) => (this.output += text));
    }
  }

  get #hasEnded(): boolean {
    return this.leader.exitCode !== null || this.leader.signalCode !== null;
  }

  /** The first truthy result of `check`. */
  async until<T>(what: string, check: () => T | Promise<T>): Promise<NonNullable<T>> {
    for (const end = Date.now() + DEADLINE; Date.now() < end; await sleep(25)) {
      const result = await check();
      if (result) return result;
      if (this.#hasEnded) throw new Error(`The supervisor ended before ${what}.`);
    }
    throw new Error(`Waited in vain for ${what}. These are left:\n${this.#processes()}`);
  }

  #processes(): string {
    const args = ['-s', String(this.leader.pid), '-o', 'pid,ppid,stat,time,wchan:24,args'];
    return spawnSync('ps', args, { encoding: 'utf8' }).stdout;
  }

  async stop(): Promise<void> {
    this.leader.kill('SIGTERM');
    await this.until('the supervisor to end', () => this.#hasEnded);
  }

  async kill(): Promise<void> {
    killGroup(this.leader.pid!);
    leaders.delete(this.leader.pid!);
    await this.#exited;
  }
}
