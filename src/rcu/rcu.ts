import { checkFunction, checkInteger } from '../validate.js';
import { checkBytes, SharedCell, type Cell, type CellHandle } from './cell/cell.js';
import { Domain } from './domain.js';
import { misuse } from './errors.js';
import { checkHandle, OpenObjects, type Address } from './handles.js';
import { settingsFrom, type Flavor, type RcuOptions } from './options.js';
import type { Sections } from './readers/section-watch.js';

/** Plain data that lets a Worker of the same process reach an Rcu. */
export interface RcuHandle {
  readonly kind: 'Rcu';
  /** @internal */
  readonly address: Address;
  /** @internal */
  readonly options: RcuOptions;
}

const open = new OpenObjects<Rcu>();

/** Read-copy-update in shared memory. It reaches forked children by itself, and Workers through `handle`. */
export class Rcu implements Disposable {
  readonly #domain: Domain;
  readonly #sections: Sections;
  readonly #cells = new OpenObjects<Cell>();

  constructor(options?: RcuOptions);
  /** @internal */
  constructor(options: RcuOptions, address: Address);
  constructor(options: RcuOptions = {}, address?: Address) {
    this.#domain = new Domain(settingsFrom(options), address);
    this.#sections = this.#domain.sections;
    open.add(this.#domain.address.token, this);
  }

  /** This thread's object for the Rcu that gave `handle`. */
  static attach(handle: RcuHandle): Rcu {
    checkHandle(handle, 'Rcu');
    return open.get(handle.address.token) ?? new Rcu(handle.options, handle.address);
  }

  /** This thread's object for the cell that gave `handle`. */
  static attachCell(handle: CellHandle): Cell {
    checkHandle(handle, 'Cell');
    const rcu = Rcu.attach(handle.rcu);
    return (
      rcu.#cells.get(handle.address.token) ?? new SharedCell(rcu, rcu.#domain, rcu.#cells, handle.address)
    );
  }

  /** For a Worker. It is good until this object is disposed of, and keeps it from being collected. */
  get handle(): RcuHandle {
    const { address, settings } = this.#open();
    open.keep(address.token);
    return { kind: 'Rcu', address: { ...address }, options: { ...settings } };
  }

  get flavor(): Flavor {
    return this.#domain.settings.flavor;
  }

  /** Whether this thread is inside a read section. */
  get reading(): boolean {
    return this.#domain.reader.depth > 0;
  }

  /** Makes this thread a reader. Forked children inherit that. Does nothing in the bp flavour. */
  register(): void {
    const { reader, settings } = this.#open();
    if (settings.flavor === 'bp') return;
    if (settings.debug && reader.registered) throw misuse('register() was called on a registered thread.');
    reader.register();
  }

  unregister(): void {
    const { reader, settings } = this.#open();
    if (settings.flavor === 'bp') return;
    if (settings.debug && !reader.registered)
      throw misuse('unregister() was called on an unregistered thread.');
    reader.unregister();
  }

  /** Enters a read section. Sections nest. */
  readLock(): void {
    this.#sections.lock();
  }

  readUnlock(): void {
    this.#sections.unlock();
  }

  /** qsbr: reports that this thread holds nothing. The event loop does so too, at the end of each turn. */
  quiescentState(): void {
    this.#betweenSections('quiescentState()').quiescentState();
  }

  /** qsbr: this thread will not read until `online()`. Call it before blocking. */
  offline(): void {
    this.#betweenSections('offline()').offline();
  }

  online(): void {
    this.#open().reader.online();
  }

  /** Resolves when every read section that is open now, in any process, has ended. */
  async synchronize(): Promise<void> {
    this.#domain.checkMayWait('synchronize()');
    await this.#domain.synchronize();
  }

  /** As `synchronize`, and blocks the thread. */
  synchronizeSync(): void {
    const { periods } = this.#domain;
    this.#domain.block('synchronizeSync()', () => periods.waitSync(periods.start()));
  }

  /** Starts a grace period, and returns a cookie for `poll`, which any process or thread may use. */
  startPoll(): number {
    return this.#open().periods.start();
  }

  /** Whether that grace period has ended. Never waits. */
  poll(cookie: number): boolean {
    const { periods, epoch } = this.#open();
    checkInteger('cookie', cookie, 1, epoch);
    return periods.hasEnded(cookie);
  }

  /** Runs `callback` from the event loop after a grace period: once, in this process. Never waits. */
  call(callback: () => unknown): void {
    checkFunction('callback', callback);
    const { queue, periods } = this.#open();
    queue.add(periods.start(), callback);
  }

  /** As `call`, in batches. With 4,096 waiting, it first blocks for a grace period and runs them. */
  defer(callback: () => unknown): void {
    checkFunction('callback', callback);
    const { deferrals, settings } = this.#open();
    if (settings.debug) this.#domain.checkMayWait('defer(), when its queue is full,');
    while (deferrals.isFull) this.#domain.block('defer() with a full queue', () => deferrals.drainSync());
    this.#open().deferrals.add(callback);
  }

  /** Resolves when the callbacks that this thread has queued so far have run. */
  async barrier(): Promise<void> {
    this.#domain.checkMayWait('barrier()');
    await this.#domain.barrier();
  }

  /** Shared bytes that can be replaced, starting as a copy of `initial`. */
  cell(initial: Uint8Array): Cell {
    checkBytes('initial', initial);
    return new SharedCell(this, this.#open(), this.#cells, initial);
  }

  /** Ends this thread's use of the Rcu and its cells. Other threads and processes keep theirs. */
  dispose(): void {
    if (this.#domain.disposed) return;
    this.#domain.dispose();
    for (const cell of this.#cells.all()) cell.dispose();
    open.delete(this.#domain.address.token);
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  #open(): Domain {
    this.#domain.checkOpen();
    return this.#domain;
  }

  // Debug mode holds all flavours to the rules of qsbr, so that a program can change to it.
  #betweenSections(call: string) {
    const { reader, settings } = this.#open();
    if (settings.debug) reader.checkOutside(call);
    return reader;
  }
}
