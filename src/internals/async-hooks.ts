import { internalBinding } from './node.js';

interface AsyncWrap {
  async_hook_fields: Uint32Array;
  constants: Record<string, number>;
}

/** For good: no hook of node:async_hooks is called any more. */
export function silenceAsyncHooks(): void {
  const { async_hook_fields: counts, constants } = internalBinding<AsyncWrap>('async_wrap');
  for (const name of ['kInit', 'kBefore', 'kAfter', 'kDestroy', 'kTotals']) counts[constants[name]!] = 0;
}
