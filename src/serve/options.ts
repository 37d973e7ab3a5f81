/** Times are milliseconds and sizes are bytes. */
export interface ServeOptions {
  /** Paths are absolute, with their links left in: each load follows a link to the current release anew. */
  directory: string;
  entry: string;
  args: readonly string[];
  name: string;
  workers: number;
  /** False spawns the workers. */
  fork: boolean;
  spare: boolean;
  nodeFlags: readonly string[];
  envFiles: readonly string[];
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

/**
 * How many requests one worker must have answered for the first refork of a release, the second, and so on.
 * The last count repeats, and Infinity is never.
 */
export const DEFAULT_REFORK_AFTER: readonly number[] = [Infinity];

export const MAX_WORKERS = 1024;
