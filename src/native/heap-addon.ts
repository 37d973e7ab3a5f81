import { loadAddon } from './load.js';

/** Each function checks what it assumes about the runtime, and throws ERR_FORK_UNKNOWN_RUNTIME if that is wrong. */
export interface HeapAddon {
  capturedBy(fn: unknown): object[];
  /** Undefined if the function captures no such variable, null if the variable holds no object. */
  capturedVariable(fn: unknown, name: string): object | null | undefined;
  /** Returns whether the variable now holds ''. */
  emptyCapturedString(fn: unknown, name: string): boolean;
  closuresLike(fn: unknown): object[];
  locationOf(fn: unknown): { file: string; line: number } | undefined;
  /** '' for a script without a name. Undefined for a native function, a bound one or a proxy. */
  scriptOf(fn: unknown): string | undefined;
  /**
   * The variables of the scopes of `functions[from]` and the later ones, without those that an earlier one has too.
   * `innerOnly` leaves out each outermost scope, and `largest` those that have more variables.
   */
  variablesOf(functions: readonly unknown[], from: number, innerOnly: boolean, largest: number): unknown[];
  /** The target, receiver and arguments of a bound function, and the values of private fields. */
  hiddenValuesOf(object: unknown): unknown[];
  /** Whether an own property has a getter, a setter or native code behind it. Runs none of them. */
  hasAccessor(object: unknown, key: unknown): boolean;
  /** A number that changes when a dictionary-mode object gains a property. Undefined for any other value. */
  additionsTo(object: unknown): number | undefined;
  /**
   * Changes when one of these objects gains, loses or changes a property, other than from one fraction to another. A
   * collection may change it too. Undefined on a V8 whose layout is not found.
   */
  hashProperties(objects: readonly object[]): number | undefined;
  /** Straight from the kernel. */
  fillWithEntropy(bytes: Uint8Array): void;

  /** Whether any thread has calibrated. */
  knowsMathRandom(): boolean;
  /** Each call of `makeProbe` makes a new context, and returns a function of it that returns Math.random(). */
  calibrateMathRandom(makeProbe: () => () => number): void;
  /** In every context of this thread, present and future. Does nothing under --random-seed. */
  reseedMathRandom(): void;

  checkOpenssl(): void;
  /** For all threads. */
  reseedOpenssl(): void;

  /** Of all this thread's resolvers, given the handle of any one. */
  countDnsQueries(handle: unknown): number;
  /** Discards the query ids that they have drawn in advance. */
  renewDnsChannels(handle: unknown, cancelQueries: boolean): void;

  /** Given the handle of an Http2Session. */
  checkHttp2Session(handle: unknown): void;
  /** Makes a shutdown notice of the last frame in its queue. False unless that is a GOAWAY with the highest stream id. */
  markShutdownNotice(handle: unknown): boolean;
}

export const heapAddon = (): HeapAddon => loadAddon<HeapAddon>('heap');
