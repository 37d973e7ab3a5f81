import { createHook, type AsyncHook } from 'node:async_hooks';
import { orElse } from '../errors.js';
import { internalModule } from './node.js';
import { symbolOf } from './symbols.js';
import { hookModules } from './wrap.js';

hookModules.add(import.meta.url);

interface AsyncHooksInternals {
  getHookArrays(): [hooks: AsyncHook[], counts: Uint32Array];
  enableHooks(): void;
  constants: { kInit: number; kTotals: number };
}

/**
 * Calls `listener` for each new async resource, and returns "stop". Promises are left out: once V8 has seen a promise
 * hook, it never again inlines `await` in that process or its children.
 */
export function onResource(listener: (type: string, resource: object) => void): () => void {
  const init = (_id: number, type: string, _trigger: number, resource: object) => listener(type, resource);
  const hook = createHook({ init });
  // What the option `trackPromises: false` sets. Node 22 has the flag, and Node 20 has neither.
  const flag = symbolOf(hook, 'kNoPromiseHook');
  if (flag !== undefined) Object.assign(hook, { [flag]: true }).enable();
  else if (!enableWithoutPromises(hook)) hook.enable();
  return () => void hook.disable();
}

/** What `enable` does, but for its last step. False, with nothing changed, on a Node that looks different. */
function enableWithoutPromises(hook: AsyncHook): boolean {
  const internals = orElse(() => internalModule<Partial<AsyncHooksInternals>>('internal/async_hooks'));
  const { getHookArrays, enableHooks, constants } = internals ?? {};
  if (!getHookArrays || !enableHooks || constants?.kInit === undefined || !constants.kTotals) return false;
  const [hooks, counts] = getHookArrays();
  if (!Array.isArray(hooks) || counts?.[constants.kTotals] === undefined) return false;
  hooks.push(hook);
  counts[constants.kInit]!++;
  if (counts[constants.kTotals]!++ === 0) enableHooks();
  return true;
}
