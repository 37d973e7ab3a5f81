/** Something that a fork would do to the program, and what to do about it. */
export interface Finding {
  /** The kind of state, such as 'connection' or 'timer'. */
  kind: string;
  severity: 'info' | 'warning' | 'error';
  /** What was found, with the package or the line where that is known. */
  subject: string;
  advice: string;
}

/** What the repairs need to know about one fork. Plain data: Worker threads get a copy. */
export interface ForkPlan {
  /** Descriptors that the child shares on purpose. */
  readonly keep: readonly number[];
  readonly parentPid: number;
  readonly timers: 'keep' | 'drop';
  readonly exitHandlers: 'keep' | 'drop';
  /** Nothing of the parent goes on in the child: no timer, server, watcher or signal listener. */
  readonly isolated: boolean;
  /** The program is in the middle of loading, and each child is a run of its own: work in flight completes in all. */
  readonly midway: boolean;
}

/** One kind of inherited state. Every step is synchronous and optional. */
export interface Repair {
  readonly name: string;
  /** It comes from knowing a package, and so is switched off by the name 'packages' too. */
  readonly ofPackage?: boolean;
  /** What a fork would do to this state now. */
  inspect?(): Finding[];
  /** Names the work that has to end before a fork. */
  busy?(plan: ForkPlan): string[];
  /** Descriptors, beyond connections, in whose place the child gets a dead socket. */
  cut?(plan: ForkPlan): number[];
  /**
   * In the parent, right before each attempt to fork. Throwing refuses the fork. Returning false says that `child` has
   * nothing to do: worth knowing, since a new child pays a page fault for each page of code and data that it touches.
   */
  prepare?(plan: ForkPlan): unknown;
  /** In the parent after each attempt for which `prepare` returned, whether or not it made a child. */
  parent?(plan: ForkPlan): void;
  /**
   * In the child, before any of the program's code. Throwing ends the child. In a carried Worker this is the only
   * step that runs, and it interrupts whatever the Worker was waiting in.
   */
  child?(plan: ForkPlan): void;
  /** `child` does no harm in the parent, where it is then run once, so that no child has to compile it. */
  readonly safeInParent?: boolean;
}
