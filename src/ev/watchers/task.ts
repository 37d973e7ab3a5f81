import type { Engine } from '../core/engine.js';
import { MAX_PRIORITY } from '../core/pending-queue.js';
import { Watcher } from './watcher.js';

/** Work of the loop's own that takes its turn in the pending queue, at top priority. It is never started. */
export class Task extends Watcher {
  constructor(engine: Engine, work: () => void) {
    super(engine, () => work());
    this.internal = true;
    this.priority = MAX_PRIORITY;
  }

  protected join(): void {}

  protected leave(): void {}
}
