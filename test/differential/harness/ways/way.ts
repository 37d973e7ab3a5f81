import { Supervisor } from '../../../helpers/supervisor.ts';

/** A program, and what it needs to run. It listens on the port in `env.PORT`, which may be 0. */
export interface Launch {
  node: string;
  /** A command that ends by executing its further arguments, such as `unshare`. */
  wrapper?: readonly string[];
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
  readonly supervisor: Supervisor;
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

export const DEADLINE = 180_000;

export function startSupervisor(
  { node, wrapper = [], cwd, env }: Launch,
  args: readonly string[],
  { ipc = false } = {},
): Supervisor {
  const stdio = ['ignore', 'pipe', 'pipe', ...(ipc ? ['ipc' as const] : [])] as const;
  return new Supervisor([...wrapper, node, ...args], {
    cwd,
    env,
    inheritEnv: false,
    stdio: [...stdio],
    timeoutMs: DEADLINE,
  });
}
