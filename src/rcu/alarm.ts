import { clearImmediate, clearTimeout, setImmediate, setTimeout } from 'node:timers';

/** A timer that is set at most once. */
export class Alarm {
  readonly #callback: () => void;
  #immediate: NodeJS.Immediate | undefined;
  #timeout: NodeJS.Timeout | undefined;

  constructor(callback: () => void) {
    this.#callback = () => {
      this.#immediate = this.#timeout = undefined;
      callback();
    };
  }

  /** A delay of 0 means the end of this turn of the event loop, and overrides a longer one. */
  set(delay: number, options?: { ref: boolean }): void {
    if (this.#immediate !== undefined) return;
    if (delay === 0) {
      this.clear();
      this.#immediate = setImmediate(this.#callback);
    } else if (this.#timeout === undefined) {
      this.#timeout = setTimeout(this.#callback, delay);
      if (options?.ref === false) this.#timeout.unref();
    }
  }

  clear(): void {
    clearImmediate(this.#immediate);
    clearTimeout(this.#timeout);
    this.#immediate = this.#timeout = undefined;
  }
}
