import { locationOf } from './functions.js';
import { internalModule, unknownRuntime } from './node.js';

interface Link {
  _idleNext: Link | null;
  _idlePrev: Link | null;
}

/** Node's own fields of a timer. */
export interface Timer extends NodeJS.Timeout {
  readonly _idleTimeout: number;
  readonly _repeat: number | null;
}

export interface QueuedImmediate {
  _idleNext: QueuedImmediate | null;
  _onImmediate: (() => void) | null;
}

interface Timers {
  timerListMap: Record<string, Link>;
  immediateQueue: { head: QueuedImmediate | null };
}

function timers(): Timers {
  const { timerListMap, immediateQueue } = internalModule<Partial<Timers>>('internal/timers');
  if (typeof timerListMap !== 'object' || immediateQueue?.head === undefined) {
    throw unknownRuntime('its lists of timers were not found');
  }
  return { timerListMap, immediateQueue };
}

/** Node keeps time-outs of sockets and the clock of `fetch` and of HTTP's Date header in the same lists. */
export function isProgramCallback(callback: unknown): boolean {
  const file = locationOf(callback)?.file ?? '';
  return file === 'node:timers/promises' || !/^node:|\/node_modules\/undici\//.test(file);
}

/** The active timers of this thread that are not Node's own. */
export function programTimers(): Timer[] {
  const found: Timer[] = [];
  for (const list of Object.values(timers().timerListMap)) {
    for (let link = list._idlePrev; link !== null && link !== list; link = link._idlePrev) {
      const timer = link as unknown as Timer;
      if (timer._onTimeout && isProgramCallback(timer._onTimeout)) found.push(timer);
    }
  }
  return found;
}

/** The immediates that have yet to run: the next batch, and the rest of the one that `running` is part of. */
export function pendingImmediates(running: object): QueuedImmediate[] {
  const found: QueuedImmediate[] = [];
  const rest = '_onImmediate' in running ? (running as QueuedImmediate)._idleNext : null;
  for (const first of [rest, timers().immediateQueue.head]) {
    for (let immediate = first; immediate; immediate = immediate._idleNext) found.push(immediate);
  }
  return found;
}
