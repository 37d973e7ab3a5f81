import { forkId } from '../../fork/id.js';
import { evAddon } from '../../native/ev-addon.js';
import type { Backend, Sink } from '../backends/backend.js';
import { ERROR, READ, WRITE } from '../events.js';
import type { IoWatcher } from '../watchers/io.js';
import type { PendingQueue } from './pending-queue.js';

const CLOSED = -1;

class Descriptor {
  /** The newest of its watchers, which are linked by `next`. */
  newest: IoWatcher | undefined = undefined;
  /** Which file it stood for when a watcher was last started. */
  identity = CLOSED;
  /** The events that the back end watches for. */
  registered = 0;
  changed = false;
  /** Whether to tell the back end even if the events are the same: the file may have been opened anew. */
  restarted = false;
}

/** A loop's io watchers by descriptor. Changes pile up, and reach the kernel before the next poll. */
export class Descriptors implements Sink {
  backend: Backend;
  /** How many of the program's io watchers are started. */
  count = 0;
  readonly #addon = evAddon();
  readonly #pending: PendingQueue;
  readonly #table: (Descriptor | undefined)[] = [undefined];
  readonly #changes: number[] = [];
  #changeCount = 0;
  /** Watchers that were started on a closed descriptor. They stay out of the table: the number may be huge. */
  readonly #doomed = new Set<IoWatcher>();
  #identifiedIn = forkId();

  constructor(backend: Backend, pending: PendingQueue) {
    this.backend = backend;
    this.#pending = pending;
  }

  add(watcher: IoWatcher): void {
    const { fd } = watcher;
    if (!watcher.internal) this.count++;
    const identity = this.#identify(fd);
    if (identity === CLOSED) return void this.#doomed.add(watcher);
    while (this.#table.length <= fd) this.#table.push(undefined);
    const descriptor = (this.#table[fd] ??= new Descriptor());
    // Earlier watchers of this number mean a file that has been closed since.
    if (descriptor.identity !== identity) this.fail(fd);
    descriptor.identity = identity;
    watcher.next = descriptor.newest;
    descriptor.newest = watcher;
    descriptor.restarted = true;
    this.#change(fd);
  }

  remove(watcher: IoWatcher): void {
    if (!watcher.internal) this.count--;
    if (this.#doomed.size > 0 && this.#doomed.delete(watcher)) return;
    const descriptor = this.#table[watcher.fd]!;
    let before = descriptor.newest!;
    if (before === watcher) {
      descriptor.newest = watcher.next;
    } else {
      while (before.next !== watcher) before = before.next!;
      before.next = watcher.next;
    }
    watcher.next = undefined;
    this.#change(watcher.fd);
  }

  #change(fd: number): void {
    const descriptor = this.#table[fd]!;
    if (!descriptor.changed) this.#changes[this.#changeCount++] = fd;
    descriptor.changed = true;
  }

  get hasChanges(): boolean {
    return this.#changeCount + this.#doomed.size > 0;
  }

  /** Hands the changes to the back end. */
  flush(): void {
    if (this.#doomed.size > 0) for (const watcher of this.#doomed) this.#failWatcher(watcher);
    for (let i = 0; i < this.#changeCount; i++) {
      const fd = this.#changes[i]!;
      const descriptor = this.#table[fd]!;
      let events = 0;
      for (let watcher = descriptor.newest; watcher !== undefined; watcher = watcher.next)
        events |= watcher.events;
      const tell = descriptor.restarted || events !== descriptor.registered;
      descriptor.changed = descriptor.restarted = false;
      descriptor.registered = events;
      if (tell && !this.backend.watch(fd, events)) this.fail(fd);
    }
    this.#changeCount = 0;
  }

  /** Starts over with a back end that knows nothing. */
  renew(): void {
    this.backend.reset();
    for (const [fd, descriptor] of this.#table.entries()) {
      if (descriptor?.newest === undefined) continue;
      descriptor.restarted = true;
      this.#change(fd);
    }
  }

  ready(fd: number, events: number): void {
    for (let watcher = this.#table[fd]?.newest; watcher !== undefined; watcher = watcher.next) {
      if ((watcher.events & events) !== 0) watcher.ready(watcher.events & events);
    }
  }

  confirm(fd: number): boolean {
    const identity = this.#identify(fd);
    if (identity !== CLOSED && identity === this.#table[fd]!.identity) return true;
    this.fail(fd);
    return false;
  }

  /** Fails the watchers whose descriptor was closed under them, of which epoll says nothing. */
  audit(): void {
    for (let fd = 0; fd < this.#table.length; fd++) {
      if (this.#table[fd]?.newest?.internal === false) this.confirm(fd);
    }
  }

  fail(fd: number): void {
    const descriptor = this.#table[fd]!;
    while (descriptor.newest !== undefined) this.#failWatcher(descriptor.newest);
  }

  #failWatcher(watcher: IoWatcher): void {
    watcher.stop();
    this.#pending.add(watcher, ERROR | READ | WRITE);
  }

  #identify(fd: number): number {
    if (this.#identifiedIn !== forkId()) {
      // A fork puts new pipes and sockets under the old numbers, and their watchers carry on.
      this.#identifiedIn = forkId();
      for (const [number, descriptor] of this.#table.entries()) {
        if (descriptor?.newest !== undefined) descriptor.identity = this.#addon.identify(number);
      }
    }
    return this.#addon.identify(fd);
  }

  watchers(): IoWatcher[] {
    const watchers = [...this.#doomed];
    for (const descriptor of this.#table) {
      for (let watcher = descriptor?.newest; watcher !== undefined; watcher = watcher.next)
        watchers.push(watcher);
    }
    return watchers;
  }
}
