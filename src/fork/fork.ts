import { codedError } from '../errors.js';
import { checkSupported } from '../native/load.js';
import { attemptFork } from './attempt.js';
import type { Child } from './child.js';
import { killAndReap } from './children.js';
import { activeHolds } from './holds.js';
import { asyncHookError, HookRun, Interruption, runSync, type Steps } from './hook-run.js';
import { forkId } from './id.js';
import { toSettings, type ForkOptions, type Settings, type Special } from './options.js';
import { registry } from './registry.js';
import { atDeadline, busyError, keepLooking, now } from './safe-moment.js';
import { isMainThread } from './thread.js';

/**
 * Forks the process with all of its threads, at the next safe moment. Gives the Child in the parent and null in the
 * child. Forks run one at a time; one that is still waiting when another makes a child never settles in that child.
 */
export function fork(options: ForkOptions = {}): Promise<Child | null> {
  return forkWith(options, {});
}

/** As `fork`, right now. It waits for other threads, but throws ERR_FORK_BUSY where it would need the event loop. */
export function forkSync(options: ForkOptions = {}): Child | null {
  return forkSyncWith(options, {});
}

/** How long `fork` may block the event loop at a time while it waits for other threads. */
const SLICE = 4;

/** The forks of this process that wait for their turn. */
let queue = { process: 0, last: Promise.resolve() as Promise<unknown> };

export async function forkWith(options: ForkOptions, special: Special): Promise<Child | null> {
  const settings = begin(options, special);
  const deadline = now() + settings.timeout;
  const caller = forkId();
  if (queue.process !== caller) queue = { process: caller, last: Promise.resolve() };
  const earlier = queue.last;
  const result = (async () => {
    await takeTurn(earlier, settings, deadline);
    return runAsync(
      forkSteps(new HookRun(), () => attemptUntil(settings, deadline)),
      settings,
      deadline,
    );
  })();
  queue.last = Promise.allSettled([earlier, result]).then(() => {});
  return result;
}

export function forkSyncWith(options: ForkOptions, special: Special): Child | null {
  const settings = begin(options, special);
  const deadline = now() + settings.timeout;
  const obstacles = turnObstacles();
  if (obstacles.length > 0) throw busyError(obstacles);
  const hooks = new HookRun();
  if (hooks.hasAsyncHook) throw asyncHookError();
  registry().forking = true;
  return runSync(forkSteps(hooks, () => attemptNow(settings, deadline)));
}

function begin(options: ForkOptions, special: Special): Settings {
  checkSupported();
  if (!isMainThread()) {
    throw codedError('ERR_FORK_NOT_MAIN_THREAD', 'Only the main thread can fork. Ask it to, by a message.');
  }
  if (registry().isInsideHook?.()) {
    throw codedError(
      'ERR_FORK_REENTRANT',
      'An atFork hook cannot fork. Fork after the outer fork has returned.',
    );
  }
  return toSettings(options, special);
}

/** Hooks do not run during a hold: they might close what the holder is using. */
function turnObstacles(): string[] {
  return [...(registry().forking ? ['another fork, which is running its hooks'] : []), ...activeHolds()];
}

function takeTurn(earlier: Promise<unknown>, settings: Settings, deadline: number): Promise<void> {
  const caller = forkId();
  return new Promise((resolve, reject) => {
    const look = (): boolean => {
      if (forkId() !== caller) return true;
      const obstacles = turnObstacles();
      if (obstacles.length > 0 && now() >= deadline) throw busyError(obstacles, settings.timeout);
      if (obstacles.length > 0) return false;
      registry().forking = true;
      resolve();
      return true;
    };
    void earlier.then(() => look() || keepLooking(look, reject)).catch(reject);
  });
}

function attemptNow(settings: Settings, deadline: number): Child | null {
  for (;;) {
    const outcome = attemptFork(settings, Math.max(0, Math.min(deadline - now(), 50)));
    if ('child' in outcome) return outcome.child;
    if (outcome.needsLoop) throw busyError(outcome.busy);
    if (now() >= deadline) throw busyError(outcome.busy, settings.timeout);
    // A Worker's hold or an io_uring is reported at once, with no wait in the addon.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  }
}

function attemptUntil(settings: Settings, deadline: number): Attempt {
  return new Attempt((resolve, reject) =>
    keepLooking(() => {
      const outcome = attemptFork(settings, SLICE);
      if ('child' in outcome) resolve(outcome.child);
      else if (now() >= deadline) throw busyError(outcome.busy, settings.timeout);
      return 'child' in outcome;
    }, reject),
  );
}

/** A fork that is waiting for its safe moment. Unlike a hook's promise, it keeps to the deadline by itself. */
class Attempt extends Promise<Child | null> {}

function* forkSteps(hooks: HookRun, attempt: () => Attempt | Child | null): Steps<Child | null> {
  try {
    let child: Child | null;
    try {
      yield* hooks.prepare();
      const started = attempt();
      child = (started instanceof Attempt ? yield started : started) as Child | null;
    } catch (error) {
      yield* hooks.parent();
      throw error;
    }
    if (child === null) {
      yield* hooks.child();
      return null;
    }
    const error = yield* hooks.parent();
    if (error === undefined) return child;
    killAndReap(child.pid);
    throw error;
  } finally {
    registry().forking = false;
  }
}

async function runAsync<T>(steps: Steps<T>, settings: Settings, deadline: number): Promise<T> {
  let preparing = true;
  for (let step = steps.next(); ;) {
    if (step.done) return step.value;
    const awaited = step.value;
    if (awaited instanceof Attempt) preparing = false;
    const limited = preparing;
    let cancel = () => {};
    try {
      const value = await new Promise((resolve, reject) => {
        awaited.then(resolve, reject);
        const late = () => reject(new Interruption(busyError(['an async hook of atFork'], settings.timeout)));
        if (limited) cancel = atDeadline(deadline, late);
      }).finally(() => cancel());
      step = steps.next(value as void);
    } catch (error) {
      preparing = false;
      step = steps.throw(error);
    }
  }
}
