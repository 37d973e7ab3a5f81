import { codedError } from '../errors.js';
import { killAndReap } from '../ipc/reaper.js';
import { checkSupported } from '../native/load.js';
import type { Child, ForkedChild } from './child.js';
import { asyncHookError, HookRun, runAsync, runSync } from './hook-run.js';
import { toSettings, type ForkOptions, type Settings, type InternalOptions } from './options.js';
import { noteKnowsForks, registry } from './registry.js';
import { atSafeMoment, Deadline, atSafeMomentSync } from './safe-moment.js';
import { isMainThread } from '../internals/threads.js';
import { lock, lockSync, unlock } from './lock.js';

/**
 * Forks the process with all of its threads, at the next safe moment. Gives the Child in the parent and null in the
 * child. Forks run one at a time; one that is still waiting when another makes a child never settles in that child.
 */
export function fork(options: ForkOptions = {}): Promise<Child | null> {
  noteKnowsForks('fork');
  return forkWith(options, {});
}

/** As `fork`, right now. It waits for other threads, but throws ERR_FORK_BUSY where it would need the event loop. */
export function forkSync(options: ForkOptions = {}): Child | null {
  noteKnowsForks('forkSync');
  return forkSyncWith(options, {});
}

export async function forkWith(options: ForkOptions, internal: InternalOptions): Promise<Child | null> {
  const settings = begin(options, internal);
  const deadline = new Deadline(settings.timeout);
  await lock(deadline);
  const hooks = new HookRun();
  try {
    let child: ForkedChild | null;
    try {
      await runAsync(hooks.prepare(), deadline);
      child = await atSafeMoment(settings, deadline);
    } catch (error) {
      await runAsync(hooks.parent());
      throw error;
    }
    if (child !== null) return hooks.isEmpty ? child : await afterParentHooks(child, hooks);
    if (!hooks.isEmpty) await runAsync(hooks.child());
    return null;
  } finally {
    unlock();
  }
}

export function forkSyncWith(options: ForkOptions, internal: InternalOptions): Child | null {
  const settings = begin(options, internal);
  const hooks = new HookRun();
  if (hooks.hasAsyncHook) throw asyncHookError();
  lockSync();
  try {
    let child: Child | null;
    try {
      runSync(hooks.prepare());
      child = atSafeMomentSync(settings, new Deadline(settings.timeout));
    } catch (error) {
      runSync(hooks.parent());
      throw error;
    }
    if (child !== null) return unlessFailed(child, runSync(hooks.parent()));
    if (!hooks.isEmpty) (internal.takeChildHooks ?? runSync)(hooks.child());
    return null;
  } finally {
    unlock();
  }
}

function begin(options: ForkOptions, internal: InternalOptions): Settings {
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
  return toSettings(options, internal);
}

async function afterParentHooks(child: ForkedChild, hooks: HookRun): Promise<Child> {
  child.postponeEvents();
  const error = await runAsync(hooks.parent());
  child.resumeEvents();
  return unlessFailed(child, error);
}

/** After any failure there is no child, so a parent hook that throws costs the one just made. */
function unlessFailed(child: Child, error: Error | undefined): Child {
  if (error === undefined) return child;
  killAndReap(child.pid);
  throw error;
}
