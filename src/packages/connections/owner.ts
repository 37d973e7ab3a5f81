import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Finding, ForkPlan } from '../../fork/repair.js';
import { locationOf } from '../../internals/functions.js';

export type Verdict = Pick<Finding, 'severity' | 'advice'>;

/** A client library that we know, as the holder of one connection. */
export interface Owner {
  /** What a cut would do to it now. */
  verdict(): Verdict;
  /** In the child, before any owner hears of a cut. */
  beforeCut?(plan: ForkPlan): void;
  afterCut?(plan: ForkPlan): void;
  /** It is told of the cut by 'end', although it listens for 'error' too. */
  readonly hearsOnlyEnd?: boolean;
  /** Its 'error' events during the cut are kept from the program. */
  readonly muted?: EventEmitter | undefined;
}

export const RECONNECTS: Verdict = {
  severity: 'info',
  advice: 'A child is cut off from it, and opens its own.',
};

export const MAY_NOT_RECONNECT: Verdict = {
  severity: 'warning',
  advice:
    'A child is cut off from it. Unless its owner reconnects, use a pool, or make it with forkAware({ create }).',
};

export function listenerFiles(socket: Socket, event: string): string[] {
  return socket.listeners(event).flatMap((listener) => locationOf(listener)?.file ?? []);
}
