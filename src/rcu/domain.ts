import { threadId } from 'node:worker_threads';
import { codedError } from '../errors.js';
import { forkId } from '../fork/id.js';
import type { ForkPlan } from '../fork/repair.js';
import { Fence, rcuAddon, type DomainRegion } from '../native/rcu-addon.js';
import { deadlock, disposed } from './errors.js';
import { followForks } from './forks.js';
import { Deferrals } from './grace/deferrals.js';
import { GracePeriods } from './grace/periods.js';
import { GraceQueue } from './grace/queue.js';
import { attachRegion, type Address } from './handles.js';
import type { Flavor, Settings } from './options.js';
import { AtomicReader } from './readers/atomic-reader.js';
import { FencedReader } from './readers/fenced-reader.js';
import { EPOCH, TOKEN } from './readers/layout.js';
import { needsAtomics } from './readers/memory-order.js';
import { QuiescentReader } from './readers/quiescent-reader.js';
import { Reader } from './readers/reader.js';
import { SectionWatch, type Sections } from './readers/section-watch.js';

// Readers that use Atomics have fenced themselves.
const CHEAPEST_FENCE = needsAtomics ? Fence.BY_READERS : Fence.BY_MEMBARRIER;
const FENCES: Record<Flavor, number> = {
  bp: CHEAPEST_FENCE,
  memb: CHEAPEST_FENCE,
  signal: Fence.BY_SIGNAL,
  mb: Fence.BY_READERS,
  qsbr: Fence.BY_READERS,
};

/** One thread's part of an Rcu: its reader, and what it has waiting for grace periods. */
export class Domain {
  readonly settings: Settings;
  readonly address: Address;
  readonly reader: Reader;
  readonly sections: Sections;
  readonly periods: GracePeriods;
  readonly queue: GraceQueue;
  readonly deferrals: Deferrals;
  readonly #doubles: Float64Array<ArrayBuffer>;
  readonly #stopFollowingForks: () => void;
  #process = forkId();
  #disposed = false;

  /** Makes a new domain, or joins the one at `address`. */
  constructor(settings: Settings, address?: Address) {
    const region = openRegion(settings, address);
    this.#doubles = new Float64Array(region.memory);
    this.settings = settings;
    this.address = { fd: region.fd, token: this.#doubles[TOKEN]! };
    const kind = readerFor(settings.flavor, region);
    this.reader = new kind(region.memory, settings.flavor === 'bp');
    this.sections = settings.debug ? new SectionWatch(this.reader) : this.reader;
    this.periods = new GracePeriods(region.memory, settings.stallWarning);
    this.queue = new GraceQueue(this.periods);
    this.deferrals = new Deferrals(this.periods);
    this.#stopFollowingForks = followForks(this);
  }

  get epoch(): number {
    return this.#doubles[EPOCH]!;
  }

  get disposed(): boolean {
    return this.#disposed;
  }

  checkOpen(): void {
    if (this.#disposed) throw disposed('Rcu');
    // In a child, earlier repairs call the program's listeners. What those queue must not be taken for the parent's.
    this.#leaveParentsWork(true);
  }

  checkMayWait(call: string): void {
    this.checkOpen();
    if (this.reader.depth > 0) throw deadlock(call);
  }

  /** Runs `wait`, which blocks for a grace period, without this thread holding that up. */
  block(call: string, wait: () => void): void {
    this.checkMayWait(call);
    this.reader.rest();
    wait();
  }

  synchronize(): Promise<void> {
    return this.queue.wait(this.periods.start());
  }

  async barrier(): Promise<void> {
    await Promise.all([this.queue.wait(0), this.deferrals.drain()]);
  }

  resumeInChild(plan: ForkPlan): void {
    this.reader.resumeInChild();
    this.#leaveParentsWork(!plan.isolated);
  }

  /** Stops reading at once. What is queued still runs; then the memory is let go. */
  dispose(): void {
    this.reader.checkOutside('dispose()');
    this.reader.dispose();
    this.#disposed = true;
    const close = () => {
      rcuAddon().closeDomain(this.#doubles.buffer);
      this.#stopFollowingForks();
    };
    if (this.queue.isEmpty && this.deferrals.isEmpty) close();
    else void this.barrier().then(close);
  }

  #leaveParentsWork(keepPromises: boolean): void {
    if (this.#process === forkId()) return;
    this.#process = forkId();
    this.queue.resumeInChild(keepPromises);
    this.deferrals.resumeInChild(keepPromises);
  }
}

function readerFor(flavor: Flavor, { readersFence }: DomainRegion): typeof Reader {
  if (flavor === 'qsbr') return QuiescentReader;
  if (needsAtomics) return AtomicReader;
  return readersFence ? FencedReader : Reader;
}

function openRegion({ flavor, signal = 0 }: Settings, address: Address | undefined): DomainRegion {
  const addon = rcuAddon();
  try {
    if (address === undefined) return addon.createDomain(threadId, FENCES[flavor], signal);
    return attachRegion(address, (fd, token) => addon.attachDomain(threadId, fd, token));
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'EBUSY') throw cause;
    throw codedError(
      'ERR_RCU_SIGNAL_IN_USE',
      `Signal ${signal} is already handled or ignored in this process. Choose another with the "signal" option.`,
      { cause },
    );
  }
}
