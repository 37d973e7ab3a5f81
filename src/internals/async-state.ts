// What Node keeps of the asynchronous work that is under way.
import { capturedVariable } from './closures.js';
import { internalModule, unknownRuntime } from './node.js';

export interface AsyncState {
  /** Node replaces this map each time that it goes through it. */
  unhandledRejections(): Map<unknown, unknown>;
  asyncIdKey: symbol;
  newAsyncId(): number;
  clearAsyncIdStack(): void;
}

let state: AsyncState | undefined;

export function asyncState(): AsyncState {
  if (state !== undefined) return state;
  const promises = internalModule<{ processPromiseRejections: unknown }>('internal/process/promises');
  const { symbols, newAsyncId, clearAsyncIdStack } = internalModule<
    Partial<AsyncState> & { symbols?: { async_id_symbol?: symbol } }
  >('internal/async_hooks');
  const unhandledRejections = () =>
    capturedVariable<Map<unknown, unknown>>(promises.processPromiseRejections, 'pendingUnhandledRejections')!;
  const asyncIdKey = symbols?.async_id_symbol;
  if (!unhandledRejections()?.clear || !asyncIdKey || !newAsyncId || !clearAsyncIdStack) {
    throw unknownRuntime('its rejections and async ids were not found');
  }
  return (state = { unhandledRejections, asyncIdKey, newAsyncId, clearAsyncIdStack });
}
