import { loadAddon } from './load.js';

/** Shared memory. `memory` is also what the addon's functions know it by. */
export interface Region {
  readonly memory: ArrayBuffer;
  readonly fd: number;
}

export interface DomainRegion extends Region {
  /** Whether each reader has to fence for itself, because no writer will do it. */
  readonly readersFence: boolean;
}

export interface StalledReader {
  readonly pid: number;
  readonly threadId: number;
}

export const Fence = { BY_READERS: 0, BY_MEMBARRIER: 1, BY_SIGNAL: 2 } as const;

export interface RcuAddon {
  /** Throws EBUSY if the signal has another use. */
  createDomain(threadId: number, fence: number, signal: number): DomainRegion;
  /** Throws EBADF if `fd` is no longer the region with that token. */
  attachDomain(threadId: number, fd: number, token: number): DomainRegion;
  closeDomain(domain: ArrayBuffer): void;
  /** Sets the mark's index in the domain's memory. False if all slots are taken. */
  claimSlot(domain: ArrayBuffer): boolean;
  releaseSlot(domain: ArrayBuffer): void;
  /** Starts a grace period and returns its epoch. */
  startPeriod(domain: ArrayBuffer): number;
  /** Works towards ending `epoch`, without waiting. Returns the last epoch that has ended. */
  advance(domain: ArrayBuffer, epoch: number): number;
  stalledReaders(domain: ArrayBuffer, epoch: number): StalledReader[];

  /** Claims a slot for the child's copy of each reader of this process. False if there are not enough. */
  beforeFork(): boolean;
  /** In the parent and in the child. */
  afterFork(): void;
  /** False if this thread is inside a section and `beforeFork` was not called. */
  resumeInChild(domain: ArrayBuffer): boolean;

  createCell(): Region;
  attachCell(fd: number, token: number): Region;
  closeCell(cell: ArrayBuffer): void;
  /** Returns the version that is current afterwards: this one, or a later one. */
  publish(cell: ArrayBuffer, bytes: Uint8Array): number;
  freeBefore(cell: ArrayBuffer, version: number): void;
  mapVersion(cell: ArrayBuffer, version: number): ArrayBuffer;
  /** Turns what `mapVersion` returned into zeros. */
  blankVersion(contents: ArrayBuffer): void;
}

export const rcuAddon = (): RcuAddon => loadAddon<RcuAddon>('rcu');
