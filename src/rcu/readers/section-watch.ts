import { Alarm } from '../alarm.js';
import type { Reader } from './reader.js';

/** What the read path needs of a reader. */
export type Sections = Pick<Reader, 'lock' | 'unlock' | 'unwindTo'>;

/** Debug mode: warns of a section that is still open when the event loop turns, and shows where it began. */
export class SectionWatch implements Sections {
  readonly #reader: Reader;
  readonly #entered = { stack: '' };
  readonly #turnEnded = new Alarm(() => {
    if (this.#reader.depth === 0) return;
    process.emitWarning(
      'A read section is open across a turn of the event loop, and holds up every writer. Look for an await or a missing readUnlock().',
      { code: 'FORKALL_RCU_OPEN_SECTION', detail: this.#entered.stack.replace(/^.*/, 'It began') },
    );
  });

  constructor(reader: Reader) {
    this.#reader = reader;
  }

  lock(): number {
    if (this.#reader.depth === 0) {
      Error.captureStackTrace(this.#entered, SectionWatch.prototype.lock);
      this.#turnEnded.set(0);
    }
    return this.#reader.lock();
  }

  unlock(): void {
    this.#reader.unlock();
  }

  unwindTo(depth: number): void {
    this.#reader.unwindTo(depth);
  }
}
