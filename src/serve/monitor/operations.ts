/**
 * Runs changes of generation one at a time. A request joins one of its kind that has not begun, and never one that
 * has: so a burst of HUPs costs at most one more reload, and the last of them is always followed by a fresh load.
 */
export class Operations {
  readonly #waiting = new Map<string, Promise<void>>();
  #last: Promise<unknown> = Promise.resolve();
  #unfinished = 0;

  get isIdle(): boolean {
    return this.#unfinished === 0;
  }

  run(kind: string, operation: () => Promise<void>): Promise<void> {
    let outcome = this.#waiting.get(kind);
    if (outcome === undefined) {
      this.#unfinished++;
      outcome = this.#last.then(() => {
        this.#waiting.delete(kind);
        return operation();
      });
      this.#waiting.set(kind, outcome);
      this.#last = outcome.catch(() => {}).then(() => this.#unfinished--);
    }
    return outcome;
  }
}
