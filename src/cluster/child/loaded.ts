// When the first worker has loaded. This must not depend on the primary, which may be blocked until the mold is ready.
import cluster from 'node:cluster';
import { clearInterval, setInterval } from 'node:timers';
import { pathToFileURL } from 'node:url';
import { orElse } from '../../errors.js';
import { ImportedModule } from '../../internals/module-hooks.js';
import { findEntry } from '../../loading/entry.js';
import { BUSY_TIMEOUT_MS, LoadProgress, POLL_INTERVAL_MS, type Timeouts } from '../../loading/loaded.js';
import { trackPendingWork } from '../../loading/pending-work.js';
import { role } from '../../prefork/role.js';

/** A large graph of ES modules takes its time to be read. */
const WITHOUT_SERVER: Timeouts = { evaluating: 9000, busy: BUSY_TIMEOUT_MS, idle: 250 };

export interface Listener {
  /** The program listens for messages, and is not getting them yet. */
  onWaitForMessage(): void;
  onLoaded(): void;
}

export function whenLoaded(listener: Listener): { noteServer(): void; stop(): void } {
  const work = trackPendingWork();
  const hasRun = watchEntry();
  let hasServer = false;
  const progress = new LoadProgress(work, WITHOUT_SERVER);

  const poll = (): void => {
    // Until then the channel is not read, and so does not keep the worker alive.
    if (hasLeftCopy()) timer.unref();
    else if (listensForMessages()) return listener.onWaitForMessage();
    if (progress.isLoaded(hasServer || hasRun(), hasServer)) listener.onLoaded();
  };
  // A worker that does one job and ends is worth a mold too.
  const onExit = (code: number): void => void (code === 0 && hasLeftCopy() && listener.onLoaded());

  const timer = setInterval(poll, POLL_INTERVAL_MS);
  process.on('exit', onExit);
  return {
    noteServer: () => void (hasServer = true),
    stop() {
      clearInterval(timer);
      process.off('exit', onExit);
      work.stop();
    },
  };
}

const hasLeftCopy = () => role().name !== 'first-run';

/** One listener is Node's, which passes messages on to `cluster.worker`. */
const listensForMessages = () =>
  process.listenerCount('message') + cluster.worker!.listenerCount('message') > 1;

/** Returns a function that tells whether the entry has run, as far as its first `await`. */
function watchEntry(): () => boolean {
  const url = orElse(() => pathToFileURL(findEntry(process.argv[1]!)).href);
  // A loader may find it. Otherwise Node reports it.
  if (url === undefined) return () => true;
  return () => process.mainModule?.loaded === true || ImportedModule.at(url)?.state === 'evaluated';
}
