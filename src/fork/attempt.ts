import { codedError, type CodedError } from '../errors.js';
import { unknownRuntime } from '../internals/node.js';
import { forkAddon } from '../native/fork-addon.js';
import { abandonChild } from './abandon.js';
import { ForkedChild } from './child.js';
import { watchForExits } from './children.js';
import { activeHolds } from './holds.js';
import type { Settings } from './options.js';
import { ChildDescriptors } from './child-descriptors.js';
import { compileInParent, repairChild } from './repair-child.js';
import type { ForkPlan, Repair } from './repair.js';
import { activeRepairs, isSkipped } from './repairs.js';
import { checkDirectory, applyEnvAndCwd } from './env-and-cwd.js';
import { workerScript } from './worker-script.js';

export interface Busy {
  readonly busy: readonly string[];
  /** Whether only this thread's event loop can end the wait. */
  readonly needsLoop: boolean;
}

export type Outcome = Busy | { readonly child: ForkedChild | null };

const ADVICE: Record<string, string> = {
  EAGAIN: 'Raise the limit on processes (ulimit -u, or pids.max of the cgroup), or run fewer.',
  ENOMEM: 'Free some memory, or allow overcommit (vm.overcommit_memory).',
  EMFILE: 'Raise the limit on open files (ulimit -n), or close some.',
  ENFILE: 'Raise the limit on open files of the system (fs.file-max), or close some.',
};

function explain(error: CodedError): Error {
  if (error.code === 'ERR_FORK_UNKNOWN_RUNTIME')
    return unknownRuntime(`it lacks the symbol ${error.message}`);
  if (error.code === 'ERR_FORK_REFUSED') return codedError(error.code, `Cannot fork: ${error.message}.`);
  const advice = ADVICE[error.code] ?? 'Check that no sandbox forbids this call.';
  error.message = `Cannot fork: the kernel refused (${error.message}). ${advice}`;
  return error;
}

function callKernel<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw explain(error as CodedError);
  }
}

let hasWorkers = false;

function forkProcess(
  repairs: Repair[],
  settings: Settings,
  plan: ForkPlan,
  timeoutMs: number,
): number | string {
  const { sibling = false, endWithParent } = settings;
  const keep = Int32Array.from(plan.keep);
  const cut = Int32Array.from(repairs.flatMap((repair) => repair.cut?.(plan) ?? []));
  for (; ; hasWorkers = true) {
    const script = hasWorkers ? workerScript(plan) : undefined;
    const result = callKernel(() => forkAddon().fork(timeoutMs, keep, cut, sibling, endWithParent, script));
    if (result !== undefined) return result;
  }
}

/** Forks between the repairs' steps. Returns the pid, 0 in the child, or what is busy. */
function forkAndRepair(
  repairs: Repair[],
  settings: Settings,
  plan: ForkPlan,
  timeoutMs: number,
): number | string {
  const prepared: Repair[] = [];
  const needed: Repair[] = [];
  let result: number | string | undefined;
  try {
    for (const repair of repairs) {
      if (repair.prepare?.(plan) !== false && repair.child) needed.push(repair);
      prepared.push(repair);
    }
    compileInParent(needed, plan);
    return (result = forkProcess(repairs, settings, plan, timeoutMs));
  } finally {
    if (result === 0) repairChild(needed, plan);
    else for (const repair of prepared) repair.parent?.(plan);
  }
}

/** Forks now if this is a safe moment, waiting `timeoutMs` at most for other threads. */
export function attemptFork(settings: Settings, timeoutMs: number): Outcome {
  if (!settings.sibling && !isSkipped('reaping')) watchForExits();
  const { timers, exitHandlers, isolated = false, midway = false } = settings;
  const keep = [...settings.keep];
  const plan: ForkPlan = { keep, parentPid: process.pid, timers, exitHandlers, isolated, midway };
  const repairs = activeRepairs();
  const busy = [...activeHolds(), ...repairs.flatMap((repair) => repair.busy?.(plan) ?? [])];
  if (busy.length > 0) return { busy, needsLoop: true };

  if (settings.cwd !== undefined) checkDirectory(settings.cwd);
  const descriptors = callKernel(() => new ChildDescriptors(settings));
  keep.push(...descriptors.childEnds);
  let result: number | string | undefined;
  try {
    result = forkAndRepair(repairs, settings, plan, timeoutMs);
  } finally {
    if (typeof result !== 'number') descriptors.close();
  }
  if (typeof result === 'string') return { busy: [result], needsLoop: false };
  if (result > 0) return { child: new ForkedChild(result, descriptors.inParent(), !settings.sibling) };
  try {
    applyEnvAndCwd(settings);
    descriptors.inChild();
  } catch (error) {
    abandonChild('setting up its stdio, env, cwd or channel', error);
  }
  return { child: null };
}
