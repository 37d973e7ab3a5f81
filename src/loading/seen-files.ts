// What a loading program knows of files, as it was when it looked.
import { takeFingerprint, type Aspect, type Fingerprint, type Fingerprints } from './fingerprints.js';

/** The kernel stamps files with a clock that moves in ticks of up to this many milliseconds. */
const TICK_MS = 10;

const { now } = Date;

export class SeenFiles {
  /** By aspect and path. */
  readonly #fingerprints = new Map<string, Fingerprint>();
  readonly #looked = new Set<string>();
  /** What the program is making, and so can only be looked at later. */
  readonly #made = new Map<string, [path: string, aspect: Aspect]>();

  /** Call it before the program looks. */
  look(path: string, aspect: Aspect): void {
    this.#looked.add(path);
    const key = `${aspect} ${path}`;
    if (this.#fingerprints.has(key) || this.#made.has(key)) return;
    const fingerprint = takeFingerprint(path, aspect);
    this.#fingerprints.set(key, fingerprint);
    // A second change within the tick would leave the fingerprint as it is. This way the program sees that one too.
    const age = now() - fingerprint[3];
    if (Math.abs(age) <= TICK_MS) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, TICK_MS);
  }

  /** Call it before the program makes or opens the file, which then has to stay. */
  make(path: string, aspect: Aspect): void {
    this.#made.set(`${aspect} ${path}`, [path, aspect]);
  }

  hasLookedAt(path: string): boolean {
    return this.#looked.has(path);
  }

  /** All so far. Call it when no call of node:fs is in flight. */
  list(): Fingerprints {
    const made = Array.from(this.#made.values(), ([path, aspect]) => takeFingerprint(path, aspect));
    return [...this.#fingerprints.values(), ...made];
  }

  clear(): void {
    for (const notes of [this.#fingerprints, this.#looked, this.#made]) notes.clear();
  }
}
