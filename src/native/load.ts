import { fileURLToPath, URL } from 'node:url';
import { codedError } from '../errors.js';
import { platformProblem } from './platform.js';

const addons = new Map<string, object>();

function openAnew(name: string): object {
  // Not require(): loaders and tracers hook it, and a Worker may load an addon in the middle of its own work.
  const module = { exports: {} };
  process.dlopen(module, fileURLToPath(new URL(`${process.arch}/${name}.node`, import.meta.url)));
  return module.exports;
}

function open(name: string): object {
  let addon = addons.get(name);
  if (addon === undefined) addons.set(name, (addon = openAnew(name)));
  return addon;
}

/** Whether this thread is being terminated. Node-API then refuses most calls, so an addon can export nothing. */
export function isStopping(): boolean {
  return Object.keys(openAnew('fork')).length === 0;
}

function findProblem(): string | undefined {
  if (process.env.FORKALL_DISABLE === '1') return 'FORKALL_DISABLE=1 is set';
  const denied = process.permission && "Node's permission model rules out forkall's addon";
  const problem = platformProblem();
  if (problem !== undefined) return denied ?? problem;
  try {
    open('fork');
    return undefined;
  } catch (error) {
    return denied ?? `its addon did not load (${(error as Error).message})`;
  }
}

/** Why forking is unsupported here, or undefined when it is supported. */
export const unsupportedReason: string | undefined = findProblem();

/** Whether this process can fork: Linux with glibc, on x86-64 or arm64, and the addon loaded. */
export const canFork: boolean = unsupportedReason === undefined;

export function checkSupported(): void {
  if (canFork) return;
  throw codedError(
    'ERR_FORK_UNSUPPORTED',
    `forkall cannot do this here: ${unsupportedReason}. Check canFork first, and use child_process where it is false.`,
  );
}

/** The addon built from native/<name>/. Throws ERR_FORK_UNSUPPORTED where there is none. */
export function loadAddon<T extends object>(name: string): T {
  checkSupported();
  return open(name) as T;
}

/** Where this copy's own code is, with a slash at the end. */
export function packageFolder(): string {
  return fileURLToPath(new URL('..', import.meta.url));
}
