import type { Shared } from '../loading/sharing.js';

/** What serve, the doctor and forkall/cluster each bring. */
export interface Host {
  /**
   * 'all' goes past every act, and so does 'auto' in a program that knows about forks. With 'copies' the first run is
   * a worker whatever happens, and nothing is shared that node:cluster would not share, secrets included.
   */
  readonly share: 'auto' | 'all' | 'copies';
  /** The variables that differ between workers and are not set yet. */
  readonly unsetVariables: readonly string[];
  isPrivateVariable(name: string): boolean;
  /** The host's own connections, which a copy must not be cut off from. */
  keep(): number[];
  /** In the first run, when it turns out to be a worker. */
  onStop(): void;
  /** First thing in each copy, with the descriptor of its channel. A copy that preloads forks again, with the same. */
  onCopy(fd: number): void;
  /** In the first run and in the mold, when the program is no longer watched. */
  onWatchEnd?(): void;
  /**
   * In a copy that has become the mold. Returns only in a worker, in which the program then goes on, and loads the
   * files that are `left`.
   */
  runMold(shared: Shared, left: readonly string[]): void;
}
