import { internalBinding, unknownRuntime } from './node.js';

function privateValue(holder: object, name: string): unknown {
  const symbol = internalBinding<{ privateSymbols?: Record<string, symbol> }>('util').privateSymbols?.[name];
  return symbol === undefined ? undefined : (holder as Record<symbol, unknown>)[symbol];
}

/** The array behind process._exiting and process.exitCode, in the layout that the addon expects. */
export function exitState(): Int32Array {
  const fields = privateValue(process, 'exit_info_private_symbol');
  if (!(fields instanceof Int32Array) || fields.length !== 3)
    throw unknownRuntime('its exit state was not found');
  const code = process.exitCode ?? undefined;
  const agrees = code === undefined ? fields[2] === 0 : fields[2] === 1 && fields[1] === Number(code);
  if (!agrees) throw unknownRuntime('its exit state has another layout');
  return fields;
}

/** The promise of an ES module entry's top-level await, from Node 22 on. Node 20 sets the exit code in a listener. */
export function entryPromise(): Promise<unknown> | undefined {
  const promise = privateValue(globalThis, 'entry_point_promise_private_symbol');
  return promise instanceof Promise ? promise : undefined;
}
