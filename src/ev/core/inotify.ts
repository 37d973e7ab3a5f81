import { constants } from 'node:os';
import { evAddon } from '../../native/ev-addon.js';
import { Relay } from '../watchers/relay.js';
import type { StatWatcher } from '../watchers/stat.js';
import { Task } from '../watchers/task.js';
import { CUSTOM } from '../events.js';
import type { Engine } from './engine.js';
import { ancestorsOf, reportsEveryChange } from './paths.js';

// From sys/inotify.h.
const MODIFY_OR_ATTRIB = 0x2 | 0x4;
const ENTRY_ADDED = 0x80 | 0x100;
const ENTRY_REMOVED = 0x40 | 0x200;
const SELF_GONE = 0x400 | 0x800;
const DONT_FOLLOW = 0x2000000;
const MASK_ADD = 0x20000000;
const ANY_CHANGE = MODIFY_OR_ATTRIB | ENTRY_ADDED | ENTRY_REMOVED | SELF_GONE | DONT_FOLLOW;
const OVERFLOW = -1;
const PATH_MAX = 4096;
const MISSING = [-constants.errno.ENOENT, -constants.errno.ENOTDIR];

/** Tells stat watchers when to look. The kernel has one watch for each inode, so watchers share them. */
export class Inotify {
  readonly #engine: Engine;
  readonly #reading: Task;
  readonly #watchersOf = new Map<number, Set<StatWatcher>>();
  readonly #watchesOf = new Map<StatWatcher, number[]>();
  #relay: Relay | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#reading = new Task(engine, () => this.#read());
  }

  /** Watches what the watcher's path leads to now. Returns whether that shows every change, or it has to poll. */
  follow(watcher: StatWatcher): boolean {
    const watches: number[] = [];
    const complete = this.#open() && this.#watchPath(watcher.path, watches);
    const before = this.#watchesOf.get(watcher) ?? [];
    this.#watchesOf.set(watcher, watches);
    for (const watch of watches)
      this.#watchersOf.set(watch, (this.#watchersOf.get(watch) ?? new Set()).add(watcher));
    for (const watch of before) if (!watches.includes(watch)) this.#release(watch, watcher);
    return complete;
  }

  forget(watcher: StatWatcher): void {
    for (const watch of this.#watchesOf.get(watcher) ?? []) this.#release(watch, watcher);
    this.#watchesOf.delete(watcher);
  }

  /**
   * Goes down from the root, since renaming any folder on the way changes what the path means. Where it cannot go
   * on, the last folder reports new entries.
   */
  #watchPath(path: string, watches: number[]): boolean {
    if (Buffer.byteLength(path) >= PATH_MAX) return false;
    const add = (at: string, mask: number) => evAddon().inotifyAdd(this.#relay!.fd, at, mask | MASK_ADD);
    let folder = '/';
    for (const step of [...ancestorsOf(path), path]) {
      const mask = step === path ? ANY_CHANGE : SELF_GONE;
      let watch = add(step, mask);
      if (MISSING.includes(watch)) {
        const waiting = add(folder, ENTRY_ADDED | SELF_GONE);
        if (waiting < 0) return false;
        watches.push(waiting);
        // It may have come into being just before the folder was watched.
        watch = add(step, mask);
        if (MISSING.includes(watch)) return reportsEveryChange(folder, step, step !== path);
      }
      if (watch < 0) return false;
      watches.push(watch);
      if (step !== path) folder = step;
    }
    return reportsEveryChange(folder, path, false);
  }

  #release(watch: number, watcher: StatWatcher): void {
    const watchers = this.#watchersOf.get(watch);
    if (watchers === undefined || !watchers.delete(watcher) || watchers.size > 0) return;
    this.#watchersOf.delete(watch);
    evAddon().inotifyRemove(this.#relay!.fd, watch);
  }

  #open(): boolean {
    const engine = this.#engine;
    if (!engine.settings.inotify) return false;
    try {
      this.#relay ??= Relay.open(engine, evAddon().inotifyOpen(), () =>
        engine.pending.add(this.#reading, CUSTOM),
      );
      return true;
    } catch {
      // A user may have only so many instances. Polling takes over.
      return false;
    }
  }

  #read(): void {
    const watches = new Set(evAddon().inotifyRead(this.#relay!.fd));
    const concerned = watches.has(OVERFLOW)
      ? this.#watchesOf.keys()
      : [...watches].flatMap((watch) => [...(this.#watchersOf.get(watch) ?? [])]);
    for (const watcher of new Set(concerned)) watcher.look();
  }

  /** In a child the instance is new and has no watches, so their old numbers mean nothing, or something else. */
  forgetWatches(): void {
    this.#watchersOf.clear();
    for (const watcher of this.#watchesOf.keys()) this.#watchesOf.set(watcher, []);
  }

  renew(): void {
    for (const watcher of [...this.#watchesOf.keys()]) watcher.look();
  }

  close(): void {
    this.#relay?.close();
  }
}
