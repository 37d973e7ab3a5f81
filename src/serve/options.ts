/** The number of workers follows the load between these. A plain number is both. */
export interface WorkerRange {
  min: number;
  max: number;
}

export const RELOAD_MODES = ['auto', 'overlap', 'rolling', 'restart'] as const;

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
  workers: WorkerRange;
  /** How long the workers must have had little to do before one is given up. */
  shrinkAfter: number;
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
  /** With `waitReady`: a program that listens is ready after this long even if it has not said so. From an ecosystem file. */
  readyTimeout?: number;
  /** The path that each new worker must answer with 2xx before it gets connections. */
  readyUrl: string | undefined;
  reloadMode: (typeof RELOAD_MODES)[number];
  /** pm2 would stop the program before it starts it again, so a reload that fails in the mode 'auto' is tried that way. */
  fallsBackOnRestart?: boolean;
  watch: boolean;
  /** From an ecosystem file. Any file counts, and not only source. Paths and globs start from `directory`. */
  watchList?: { directory: string; paths: readonly string[]; ignored: readonly string[]; delay: number };
  startTimeout: number;
  minUptime: number;
  /** A worker that exits sooner than this after its start counts as crashing, for the back-off. From an ecosystem file. */
  stableAfter?: number;
  drainTimeout: number;
  /** What the program's stop handlers get from the moment that they are called. From an ecosystem file. */
  handlerTimeout?: number;
  /** How long the service serves on after it is told to stop. */
  stopDelay: number;
  /** The program's stop handlers run before its worker drains. */
  signalFirst: boolean;
  /** 0 is never. */
  stuckTimeout: number;
  maxMemory: number | undefined;
  /** Requests that a worker answers before each refork of a release. The last count repeats; Infinity is never. */
  reforkAfter: readonly number[];
  logFormat: 'text' | 'json';
  /** Each line of the program's output names its worker. */
  tagOutput: boolean;
  control: string | undefined;
  metrics: { host: string; port: number } | undefined;
}

/** A warning about the way in which the service was started. */
export interface Notice {
  event: string;
  message: string;
}

export const MAX_WORKERS = 1024;
