// The states that the globals go through while a program loads.
import { glanceAtGlobals, snapshotGlobals, type GlobalsSnapshot } from './globals.js';

export class Snapshots {
  /** Each differs from the one before. */
  readonly all: GlobalsSnapshot[] = [];
  #lastText = '';
  #lastGlance: string | undefined;

  /** Returns the index of the present state. */
  take(mayGlance = false): number {
    const glance = glanceAtGlobals();
    if (mayGlance && glance !== undefined && glance === this.#lastGlance) return this.all.length - 1;
    this.#lastGlance = glance;
    const snapshot = snapshotGlobals();
    const text = JSON.stringify(snapshot);
    if (text !== this.#lastText) this.all.push(snapshot);
    this.#lastText = text;
    return this.all.length - 1;
  }

  /** A glance does not show that. */
  noteVariableSet(): void {
    this.#lastGlance = undefined;
  }
}
