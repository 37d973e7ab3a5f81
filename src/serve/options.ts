/** Times are milliseconds and sizes are bytes. */
export interface ServeOptions {
  /** Paths are absolute, with their links left in: each load follows a link to the current release anew. */
  directory: string;
  startedIn: string;
  /** The ecosystem file, if the service was started from one. */
  ecosystem: string | undefined;
  entry: string;
  args: readonly string[];
  name: string;
  workers: number;
  /** False spawns the workers. */
  fork: boolean;
  /** 'all' loads the whole program in the mold, whatever it does meanwhile. */
  share: 'auto' | 'all';
  spare: boolean;
  nodeFlags: readonly string[];
  envFiles: readonly string[];
  /** The program's environment. Each call reads the env files again, and throws if one cannot be used. */
  readEnvironment(): NodeJS.ProcessEnv;
  /** One more name for NODE_APP_INSTANCE, from an ecosystem file. */
  instanceVariable?: string;
  /** False for a program that need not call `listen()`. */
  listens: boolean;
  /** What ties a request to a worker. */
  sticky: 'session' | 'address' | undefined;
  waitReady: boolean;
  watch: boolean;
  startTimeout: number;
  minUptime: number;
  drainTimeout: number;
  /** 0 is never. */
  stuckTimeout: number;
  maxMemory: number | undefined;
  reforkAfter: readonly number[];
  logFormat: 'text' | 'json';
  control: string | undefined;
  metrics: { host: string; port: number } | undefined;
}

/** A warning about the way in which the service was started. */
export interface Notice {
  event: string;
  message: string;
}

/**
 * How many requests one worker must have answered for the first refork of a release, the second, and so on.
 * The last count repeats, and Infinity is never.
 */
export const DEFAULT_REFORK_AFTER: readonly number[] = [Infinity];

export const MAX_WORKERS = 1024;
