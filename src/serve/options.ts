/** Times are milliseconds and sizes are bytes. */
export interface ServeOptions {
  /** Paths are absolute, and keep their symbolic links, so that each load finds the current release. */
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
  /** 'all' loads the whole program in the mold, whatever it does meanwhile, and 'libraries' none of its own code. */
  share: 'auto' | 'all' | 'libraries';
  spare: boolean;
  /** A fork takes the place of the worker that loaded the program by itself. */
  replaceFirstWorker: boolean;
  nodeFlags: readonly string[];
  envFiles: readonly string[];
  /** The program's environment. Each call reads the env files again, and throws if one cannot be used. */
  readEnvironment(): NodeJS.ProcessEnv;
  /** False sets neither NODE_APP_INSTANCE nor pm_id. */
  pm2Variables: boolean;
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
  /** Requests that a worker answers before each refork of a release. The last count repeats; Infinity is never. */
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

export const MAX_WORKERS = 1024;
