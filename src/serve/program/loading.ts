// Decides when the program has loaded: it listens, and the rest of its set-up has come to rest.
import { once } from 'node:events';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { entryEvaluated } from '../load-entry.js';
import { launch, tellMonitor } from './link.js';
import { serverEvents, servers } from './listen.js';
import { trackPendingWork } from './pending-work.js';

/** A consumer that waits for jobs never comes to rest, nor does an entry that ends in an endless `await`. */
const SETTLE_LIMIT = 3000;

/** Call it before any of the user's code, and the function that it returns just before the entry starts. */
export function trackLoading(): () => Promise<void> {
  const work = trackPendingWork();
  const saidReady = launch.waitReady ? readyMessage() : undefined;
  return async () => {
    // A server that a preload opened does not count, nor one that only tried whether a port is free.
    const preloaded = new Set(servers.values());
    const listens = () => [...servers.values()].some((handle) => handle.address && !preloaded.has(handle));
    let unfinished: string | undefined;
    do {
      while (!listens()) await once(serverEvents, 'listening');
      await saidReady;
      unfinished = await settle(work.describe);
    } while (!listens());
    work.stop();
    if (unfinished !== undefined && launch.slot === undefined) warnOf(unfinished);
  };
}

async function settle(describeWork: () => string | undefined): Promise<string | undefined> {
  await nextTurn();
  let evaluated = launch.waitReady;
  if (!evaluated) void entryEvaluated(launch.entry).then(() => (evaluated = true));
  const deadline = performance.now() + SETTLE_LIMIT;
  for (;;) {
    await nextTurn();
    const unfinished = evaluated ? describeWork() : "the entry's top-level await";
    if (unfinished === undefined || launch.waitReady || performance.now() > deadline) return unfinished;
    await sleep(2);
  }
}

/** As under pm2: the program calls `process.send('ready')`. */
function readyMessage(): Promise<void> {
  return new Promise((resolve) => {
    process.send = (message: unknown, ...rest: unknown[]) => {
      if (message === 'ready') resolve();
      const onSent = rest.at(-1);
      if (typeof onSent === 'function') process.nextTick(onSent, null);
      return true;
    };
  });
}

function warnOf(unfinished: string): void {
  if (launch.waitReady) return;
  tellMonitor({
    type: 'finding',
    finding: {
      kind: 'loading',
      severity: 'warning',
      subject: `${SETTLE_LIMIT / 1000} s after it listened, the program was still waiting for ${unfinished}`,
      advice:
        "Workers start from here, without the mold's connections and subprocesses. If that is too early, listen " +
        "later, or use --wait-ready and call process.send('ready').",
    },
  });
}
