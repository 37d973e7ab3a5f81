import { lstatSync, Stats } from 'node:fs';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalidType, invalidValue, orElse } from '../../errors.js';
import { checkDuration } from '../../validate.js';
import { STAT } from '../events.js';
import { TimerWatcher } from './timer.js';
import { Watcher } from './watcher.js';

const DEFAULT_INTERVAL = 5000;
const LEAST_INTERVAL = 100;
/** Not the time of access: a callback that reads the file would cause its next call. */
const COMPARED = ['dev', 'ino', 'mode', 'nlink', 'uid', 'gid', 'rdev', 'size', 'mtimeMs', 'ctimeMs'] as const;

/** Attributes are those of lstat(2). Where the path leads nowhere they are all 0, `nlink` among them. */
export class StatWatcher extends Watcher {
  readonly #poll = new TimerWatcher(this.engine, () => this.look());
  #path = '';
  #interval = DEFAULT_INTERVAL;
  #current = missing();
  #previous = this.#current;

  /** Made absolute when it was set. */
  get path(): string {
    return this.#path;
  }

  get interval(): number {
    return this.#interval;
  }

  get current(): Stats {
    return this.#current;
  }

  /** The attributes before the last change. */
  get previous(): Stats {
    return this.#previous;
  }

  set(path: string | URL, interval = 0): this {
    const text = path instanceof URL ? fileURLToPath(path) : path;
    if (typeof text !== 'string') throw invalidType('path', 'a string or a URL', path);
    if (text === '' || text.includes('\0'))
      throw invalidValue('path', 'a path that is not empty and has no NUL', path);
    checkDuration('interval', interval);
    const restart = this.pause();
    // Not path.resolve(): after a symbolic link, ".." is not what it would make of it.
    this.#path = (isAbsolute(text) ? text : `${process.cwd()}/${text}`).replaceAll(/\/(\.?\/)+/g, '/');
    this.#interval = interval === 0 ? DEFAULT_INTERVAL : Math.max(interval, LEAST_INTERVAL);
    return restart ? this.start() : this;
  }

  /** Reads `current` again. A change that this finds does not fire: use it after changing the file yourself. */
  refresh(): Stats {
    return (this.#current = attributesOf(this.#path));
  }

  /** Fires if the attributes have changed. @internal */
  look(): void {
    const before = this.#current;
    this.#follow();
    const now = this.refresh();
    if (COMPARED.every((key) => before[key] === now[key])) return;
    // Changes that pile up before the callback are one change to it.
    if (!this.pending) this.#previous = before;
    this.feed(STAT);
  }

  /** Comes before each reading of the attributes, so that no change falls between the two. */
  #follow(): void {
    if (this.engine.inotify.follow(this)) this.#poll.stop();
    else if (!this.#poll.active) this.#poll.again(this.#interval);
  }

  /** @internal */
  protected join(): void {
    this.#poll.internal = true;
    this.engine.others.add(this);
    this.#follow();
    this.#previous = this.refresh();
  }

  /** @internal */
  protected leave(): void {
    this.#poll.stop();
    this.engine.inotify.forget(this);
    this.engine.others.remove(this);
  }

  /** @internal */
  protected override moveTo(level: number): void {
    super.moveTo(level);
    this.#poll.priority = this.priority;
  }
}

function attributesOf(path: string): Stats {
  const stats = orElse(() => lstatSync(path, { throwIfNoEntry: false }));
  if (stats === undefined) return missing();
  stats.nlink ||= 1;
  return stats;
}

function missing(): Stats {
  const zeros = [...COMPARED, 'blksize', 'blocks', 'atimeMs', 'birthtimeMs'].map((key) => [key, 0]);
  const dates = ['atime', 'mtime', 'ctime', 'birthtime'].map((key) => [key, new Date(0)]);
  return Object.setPrototypeOf(Object.fromEntries([...zeros, ...dates]), Stats.prototype) as Stats;
}
