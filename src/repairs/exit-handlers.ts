import type { EventEmitter } from 'node:events';
import type { Finding, Repair } from '../fork/repair.js';
import { locationOf } from '../internals/functions.js';

type Listener = (...args: unknown[]) => void;

const EVENTS = ['exit', 'beforeExit'];
const emitter: EventEmitter = process;

/** Node's own set the exit code and keep the thread of module hooks alive; pino's flushes what the child has logged. */
function isNeededInChild(listener: Listener): boolean {
  return /^node:(?!internal\/test_runner)|\/on-exit-leak-free\//.test(locationOf(listener)?.file ?? '');
}

function inheritedListeners(): [event: string, listener: Listener][] {
  return EVENTS.flatMap((event) =>
    (emitter.listeners(event) as Listener[])
      .filter((listener) => !isNeededInChild(listener))
      .map((listener): [string, Listener] => [event, listener]),
  );
}

/** signal-exit, which many packages clean up through, keeps its handlers to itself: version 3 first, then 4. */
function signalExit() {
  const holder = globalThis as Record<symbol, { listeners?: Record<string, Listener[]> } | undefined>;
  return {
    older: (process as { __signal_exit_emitter__?: EventEmitter }).__signal_exit_emitter__,
    newer: holder[Symbol.for('signal-exit emitter')]?.listeners,
  };
}

/** Handlers that were added before the fork clean up after the parent: its temporary files, locks and pid file. */
export const exitHandlers: Repair = {
  name: 'exit-handlers',
  inspect: () =>
    inheritedListeners().flatMap(([event, listener]): Finding[] => {
      const place = locationOf(listener);
      if (place?.file.startsWith('node:')) return [];
      const subject = `A listener for '${event}'${place ? `, from ${place.file}:${place.line}` : ''}`;
      const advice =
        "A child of fork() does not run it. Pass exitHandlers: 'keep', or add it in a child hook.";
      return [{ kind: 'exit-handler', severity: 'info', subject, advice }];
    }),
  prepare: (plan) =>
    plan.exitHandlers === 'drop' &&
    (inheritedListeners().length > 0 || Object.values(signalExit()).some(Boolean)),
  child(plan) {
    if (plan.exitHandlers === 'keep') return;
    for (const [event, listener] of inheritedListeners()) emitter.off(event, listener);
    const { older, newer = {} } = signalExit();
    older?.removeAllListeners('exit').removeAllListeners('afterexit');
    for (const list of Object.values(newer)) list.length = 0;
  },
};
