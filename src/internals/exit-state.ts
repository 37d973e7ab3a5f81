import { types } from 'node:util';
import { internalBinding, unknownRuntime } from './node.js';

function privateValue(holder: object, name: string): unknown {
  const symbol = internalBinding<{ privateSymbols?: Record<string, symbol> }>('util').privateSymbols?.[name];
  return symbol === undefined ? undefined : (holder as Record<symbol, unknown>)[symbol];
}

/** The indices that the addon expects. */
const FIELDS = { kExiting: 0, kExitCode: 1, kHasExitCode: 2 };

/** The array behind process._exiting and process.exitCode. */
export function exitState(): Int32Array {
  const fields = privateValue(process, 'exit_info_private_symbol');
  // Not instanceof: jsdom and test runners replace the program's globals.
  if (!types.isInt32Array(fields) || fields.length !== 3)
    throw unknownRuntime('its exit state was not found');
  const { constants } = internalBinding<{ constants?: Record<string, number> }>('util');
  const named = Object.entries(FIELDS).every(([name, index]) => constants?.[name] === index);
  if (!named || !followsExitCode(fields)) throw unknownRuntime('its exit state has another layout');
  return fields;
}

function followsExitCode(fields: Int32Array): boolean {
  const before = process.exitCode;
  const other = fields[FIELDS.kExitCode]! ^ 1;
  process.exitCode = other;
  const follows = fields[FIELDS.kExitCode] === other && fields[FIELDS.kHasExitCode] === 1;
  // Node 20 leaves the old code in the array when it is unset.
  process.exitCode = other ^ 1;
  process.exitCode = before;
  return follows;
}

/** The promise of an ES module entry's top-level await, from Node 22 on. Node 20 sets the exit code in a listener. */
export function entryPromise(): Promise<unknown> | undefined {
  const promise = privateValue(globalThis, 'entry_point_promise_private_symbol');
  return types.isPromise(promise) ? promise : undefined;
}
