import type { Finding } from '../../../fork/repair.js';
import { sentence } from '../../../text.js';
import type { Log } from './log.js';

const MAX_REMEMBERED = 1000;

/** Logs what the program's processes find, once for each release, though every worker may find the same. */
export class Findings {
  readonly #log: Log;
  readonly #logged = new Set<string>();

  constructor(log: Log) {
    this.#log = log;
  }

  log({ kind, severity, subject, advice }: Finding): void {
    if (this.#logged.has(subject)) return;
    if (this.#logged.size < MAX_REMEMBERED) this.#logged.add(subject);
    this.#log[severity === 'error' ? 'error' : 'warn']('finding', sentence(subject), {
      kind,
      detail: advice,
    });
  }

  forget(): void {
    this.#logged.clear();
  }
}
