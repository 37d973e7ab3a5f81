import type { Secret } from './first-run/secrets.js';
import type { ForkRequest } from './fork.js';
import type { Mold, Role } from './role.js';

/** What a supervisor asks of a mold or a spare. */
export type Order = { type: 'fork'; request: ForkRequest } | { type: 'wake'; onError(error: unknown): void };

/** What earlier loads of a release have shown. */
export interface EarlierLoads {
  /** The mold stops before it uses one of these. */
  readonly changingFiles?: readonly string[] | undefined;
  /** The program draws these again. */
  readonly secrets?: readonly Secret[] | undefined;
  /** The part of forkall's API that the program is going to use. */
  readonly knowsForks?: string | undefined;
}

/** The part of serve, forkall/cluster or the doctor that runs in the program's own processes. */
export interface Host {
  /**
   * 'all' goes past every act, and so does 'auto' in a program that knows about forks. With 'copies' the first run is
   * a worker whatever happens, and nothing is shared that node:cluster would not share, secrets included. So it is with
   * 'libraries', whose mold runs none of the program.
   */
  readonly share: 'auto' | 'all' | 'libraries' | 'copies';
  readonly earlier?: EarlierLoads | undefined;
  /** The variables that differ between workers and are not set yet. */
  readonly unsetVariables: readonly string[];
  /** The data that requests read can be reached from here. */
  readonly servers?: unknown;
  isPrivateVariable(name: string): boolean;
  /** The value of one of `unsetVariables` in the first worker. Without this, a copy of the environment is an act. */
  firstWorkerVariable?(name: string): string;
  /** The host's own connections, which a fork must not be cut off from. */
  keep(): number[];
  /** After each change of role. */
  onRole(role: Role, previous: Role): void;
  /** Before a mold's heap is prepared, so that workers share what this allocates and inherit none of its garbage. */
  beforeMold(mold: Mold, previous: Role): void;
  /** Tells the supervisor why this worker is about to exit. */
  reportCrash?(error: Error): void;
  /** Just before the watch of the first run ends, in each process that has it. */
  onWatchEnd?(): void;
  /** Blocks. Undefined at the timeout, where -1 is never. Exits when the supervisor closes the channel. */
  receiveOrder(mold: Mold, timeoutMs: number): Order | undefined;
}

let current: Host;

export const host = (): Host => current;

export function setHost(value: Host): void {
  current = value;
}
