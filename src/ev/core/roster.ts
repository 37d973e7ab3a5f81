import type { Watcher } from '../watchers/watcher.js';

/** A list of watchers that adds and removes in constant time. Removal moves the last member into the gap. */
export class Roster<W extends Watcher = Watcher> {
  readonly members: W[] = [];

  add(watcher: W): void {
    watcher.slot = this.members.push(watcher) - 1;
  }

  remove(watcher: W): void {
    const last = this.members.pop()!;
    if (last === watcher) return;
    this.members[watcher.slot] = last;
    last.slot = watcher.slot;
  }
}
