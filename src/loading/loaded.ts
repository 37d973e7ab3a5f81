// Decides when the program has loaded: it listens, and the rest of its set-up has come to rest.
import { setTimeout } from 'node:timers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { entryEvaluated } from './entry.js';
import type { PendingWork } from './pending-work.js';

/** A consumer that waits for jobs never comes to rest, nor does an entry that ends in an endless `await`. */
export const SETTLE_LIMIT = 3000;

/** How long a program that need not listen may be quiet before it is taken not to want a server. */
const QUIET_LIMIT = 1000;

/** A longer pause between two looks was the program's own computing, or a mold standing still, and is no waiting. */
const LONGEST_LOOK = 100;

export interface Loading {
  readonly entry: string;
  readonly work: PendingWork;
  isListening(): boolean;
  /** Resolves when a server begins to listen. */
  nextServer(): Promise<unknown>;
  /** 'required' waits for a server, 'possible' gives one time to appear, and 'none' expects none. */
  readonly server: 'required' | 'possible' | 'none';
  /** If the program says itself when it is ready. */
  readonly saidReady?: Promise<void> | undefined;
}

/** Call it just before the entry starts. Resolves with what the program was still waiting for, if time ran out. */
export async function untilLoaded(loading: Loading): Promise<string | undefined> {
  for (;;) {
    while (loading.server === 'required' && !loading.isListening()) await loading.nextServer();
    await loading.saidReady;
    await nextTurn();
    const unfinished = loading.saidReady ? await nextTurn(undefined) : await settle(loading);
    // A server that has closed again only tried whether a port is free.
    if (loading.server !== 'required' || loading.isListening()) return unfinished;
  }
}

async function settle({ entry, work, isListening, server }: Loading): Promise<string | undefined> {
  let evaluated = false;
  void entryEvaluated(entry).then(() => (evaluated = true));
  let waited = 0;
  let rested = 0;
  for (let last = performance.now(); ;) {
    await nextTurn();
    const passed = Math.min(performance.now() - last, LONGEST_LOOK);
    last = performance.now();
    const unfinished = evaluated ? work.describe() : "the entry's top-level await";
    const mayYetListen = server === 'possible' && !isListening();
    rested = unfinished === undefined ? rested + passed : 0;
    if (unfinished === undefined && (!mayYetListen || rested > QUIET_LIMIT)) return undefined;
    if (evaluated || !mayYetListen) waited += mayYetListen ? passed / 3 : passed;
    if (waited > SETTLE_LIMIT) return unfinished;
    // With a callback in this file, the timer is not taken for the program's.
    await new Promise<void>((resolve) => setTimeout(() => resolve(), 2)[mayYetListen ? 'unref' : 'ref']());
  }
}
