// Acts before the kernel does. Its kill fails the requests of a worker, and under Kubernetes ends the whole container.
import { readRss } from '../../../ipc/proc.js';
import { showBytes } from '../../../text.js';
import { retryDelay } from '../backoff.js';
import type { Log } from '../output/log.js';
import type { Worker } from '../processes/worker.js';
import type { Service } from '../service.js';
import { OomScores } from './oom-scores.js';
import { cgroupRoom, type Room } from './room.js';

const INTERVAL_MS = 200;

/** Without a limit there is nothing to watch, but one may be set later. */
const TICKS_WITHOUT_LIMIT = 25;

/** The part of the limit that is left when it acts. */
const LOW = 0.07;

/** A worker's growth is counted from one or two of these periods ago. */
const PERIOD_MS = 60_000;

/** A service that needs all of its limit grows back each time. Each wait before the next is twice as long. */
const FIRST_DELAY_MS = 1000;
const MAX_DELAY_MS = 10 * 60_000;

export function guardMemory(service: Service, log: Log): void {
  const { pool } = service;
  const scores = new OomScores(service);
  const earlier = new WeakMap<Worker, { older: number; newer: number; at: number }>();
  let room = cgroupRoom();
  let ticks = 0;
  let last: { worker: Worker; at: number; inARow: number } | undefined;

  function growthOf(worker: Worker): number {
    const [rss, now] = [readRss(worker.process.pid), performance.now()];
    let sizes = earlier.get(worker) ?? { older: rss, newer: rss, at: now };
    if (now - sizes.at > PERIOD_MS) sizes = { older: sizes.newer, newer: rss, at: now };
    earlier.set(worker, sizes);
    return rss - sizes.older;
  }

  /** Drains the worker that has grown most, if as much again would not fit. */
  function check({ limit, left }: Room): void {
    const candidates = [...pool.workers].filter(
      ({ hasLoaded, answersClients }) => hasLoaded && answersClients,
    );
    const [largest] = candidates
      .map((worker) => ({ worker, growth: growthOf(worker) }))
      .sort((a, b) => b.growth - a.growth);
    if (left > limit * LOW || largest === undefined || largest.growth <= Math.max(left, 0)) return;
    // During a reload it is the new release that has to give way.
    if (!service.operations.isIdle || service.isStopping || service.diagnostics.isTakingSnapshot) return;
    const since = performance.now() - (last?.at ?? -Infinity);
    if (
      last !== undefined &&
      (pool.workers.has(last.worker) || since < retryDelay(last.inARow, FIRST_DELAY_MS, MAX_DELAY_MS))
    )
      return;
    const { worker, growth } = largest;
    last = { worker, at: performance.now(), inARow: since > 2 * MAX_DELAY_MS ? 0 : last!.inARow + 1 };
    if (pool.serving.some((other) => other !== worker)) pool.restart(worker);
    else pool.replace(worker);
    service.counts.tooLarge++;
    const message = `Only ${showBytes(Math.max(left, 0))} of the limit of ${showBytes(limit)} are left. ${worker.name} has grown most, by ${showBytes(growth)}, and is replaced.`;
    log.warn('memory-low', message, { ...worker.logFields, limit, left, growth });
  }

  const updateScores = () => scores.update(room?.limit);
  pool.on('change', updateScores);
  service.launcher.on('message', (_, { type }) => type === 'forked' && updateScores());
  setInterval(() => {
    if (room !== undefined || ++ticks % TICKS_WITHOUT_LIMIT === 0) room = cgroupRoom();
    updateScores();
    if (room !== undefined) check(room);
  }, INTERVAL_MS);
}
