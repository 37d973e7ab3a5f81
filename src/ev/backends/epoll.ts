import { constants } from 'node:os';
import { evAddon } from '../../native/ev-addon.js';
import { READ, WRITE } from '../events.js';
import { eventsOf, withRoom, type Backend, type Sink } from './backend.js';

const ADD = 1;
const DELETE = 2;
const MODIFY = 3;
// The layout of the addon's `epollExchange`.
const SET = 0;
const TIMEOUT = 1;
const COUNT = 2;
const FIRST_EVENT = 3;
const WORDS_PER_EVENT = 3;
const { EEXIST, ENOENT, EPERM } = constants.errno;

export class EpollBackend implements Backend {
  readonly #addon = evAddon();
  readonly fd = this.#addon.epollOpen();
  spoiled = false;
  readonly #exchange = new Int32Array(this.#addon.epollExchange);
  /**
   * By descriptor, the tag of its registration, or 0. epoll watches files, not numbers: a registration outlives
   * close() while a duplicate is open anywhere, and can then no longer be removed. Its old tag gives it away.
   */
  #tags: Int32Array = new Int32Array(64);
  #lastTag = 0;
  /** Regular files and the like, which epoll refuses because they are always ready. */
  readonly #files: number[] = [];

  get hasReady(): boolean {
    return this.#files.length > 0;
  }

  watch(fd: number, events: number): boolean {
    this.#tags = withRoom(this.#tags, fd + 1);
    const known = this.#tags[fd] !== 0;
    this.#tags[fd] = 0;
    const asFile = known ? -1 : this.#files.indexOf(fd);
    if (asFile >= 0) this.#files.splice(asFile, 1);
    if (events === 0) {
      if (known) this.#addon.epollControl(this.fd, DELETE, fd, 0, 0);
      return true;
    }
    const tag = (this.#lastTag = (this.#lastTag % 0x3fffffff) + 1);
    let error = this.#addon.epollControl(this.fd, known ? MODIFY : ADD, fd, events, tag);
    if (error === ENOENT || error === EEXIST) {
      error = this.#addon.epollControl(this.fd, known ? ADD : MODIFY, fd, events, tag);
    }
    if (error === 0) this.#tags[fd] = tag;
    else if (error === EPERM) this.#files.push(fd);
    return error === 0 || error === EPERM;
  }

  wait(timeout: number, sink: Sink): boolean {
    const files = this.#files;
    const batch = this.#exchange;
    batch[SET] = this.fd;
    batch[TIMEOUT] = files.length > 0 ? 0 : timeout;
    this.#addon.epollWait();
    const count = batch[COUNT]!;
    for (let i = 0; i < count; i++) {
      const at = FIRST_EVENT + i * WORDS_PER_EVENT;
      const fd = batch[at + 1]!;
      if (this.#tags[fd] === batch[at + 2]) sink.ready(fd, eventsOf(batch[at]!));
      else this.spoiled = true;
    }
    for (let i = 0; i < files.length; i++) {
      if (sink.confirm(files[i]!)) sink.ready(files[i]!, READ | WRITE);
    }
    return count + files.length > 0;
  }

  reset(): void {
    this.#addon.epollEmpty(this.fd);
    this.#tags.fill(0);
    this.#files.length = 0;
    this.spoiled = false;
  }

  close(): void {
    this.#addon.close(this.fd);
  }
}
