import type { EventEmitter } from 'node:events';
import type { Finding, Repair } from '../fork/repair.js';
import { locationOf } from '../internals/functions.js';
import { signalExitEmitters } from '../packages/known/signal-exit.js';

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
    (inheritedListeners().length > 0 || Object.values(signalExitEmitters()).some(Boolean)),
  child(plan) {
    if (plan.exitHandlers === 'keep') return;
    for (const [event, listener] of inheritedListeners()) emitter.off(event, listener);
    // Many packages clean up through signal-exit, which keeps its handlers to itself.
    const { older, newer } = signalExitEmitters();
    older?.removeAllListeners('exit').removeAllListeners('afterexit');
    for (const list of Object.values(newer?.listeners ?? {})) list.length = 0;
  },
};
