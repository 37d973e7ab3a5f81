const CLASSES = ['other', '1xx', '2xx', '3xx', '4xx', '5xx'] as const;

export type ResponseCounts = Record<(typeof CLASSES)[number], number>;

/** The responses of all workers, past and present, by class of status. */
export class Responses {
  readonly totals: ResponseCounts = { '1xx': 0, '2xx': 0, '3xx': 0, '4xx': 0, '5xx': 0, other: 0 };
  readonly #counted = new WeakMap<object, number[]>();

  /** `counts` are all that the worker has sent so far, by the first digit of their status. */
  update(worker: object, counts: readonly number[] | undefined): void {
    if (!Array.isArray(counts)) return;
    const counted = this.#counted.get(worker) ?? CLASSES.map(() => 0);
    this.#counted.set(worker, counted);
    CLASSES.forEach((name, digit) => {
      const more = counts[digit] - counted[digit]!;
      if (!Number.isInteger(more) || more <= 0) return;
      this.totals[name] += more;
      counted[digit]! += more;
    });
  }
}
