import { capturedVariable } from './closures.js';
import { internalBinding, unknownRuntime } from './node.js';

export const STDIO_NAMES = ['stdin', 'stdout', 'stderr'] as const;

export type StdioName = (typeof STDIO_NAMES)[number];

/** Node's own getters, once `process` has plain values in their place. */
const getters = new Map<StdioName, PropertyDescriptor>();

/** The stream if the program has used it. Asking for it would make it, and change the descriptor's mode. */
export function existingStdio<T>(name: StdioName): T | undefined {
  const { get, value } = Object.getOwnPropertyDescriptor(process, name) ?? {};
  return (get ? (capturedVariable(get, name) ?? undefined) : value) as T | undefined;
}

/** Has Node make these streams anew, as befits what their descriptors name by then. The others stay. */
export function forgetStdio(names: readonly StdioName[]): void {
  const reset = internalBinding<{ resetStdioForTesting?: () => void }>(
    'process_methods',
  ).resetStdioForTesting;
  if (reset === undefined) throw unknownRuntime('its standard streams cannot be made anew');
  // Node forgets all three at once.
  for (const name of STDIO_NAMES) {
    const value = existingStdio(name);
    const property = Object.getOwnPropertyDescriptor(process, name);
    if (property?.get && !getters.has(name)) getters.set(name, property);
    if (names.includes(name)) Object.defineProperty(process, name, getters.get(name) ?? {});
    else if (value !== undefined) Object.defineProperty(process, name, { value });
  }
  reset();
}

/** From now on a write to this pipe or socket returns only when it is done, as one to a file or a terminal does. */
export function makeBlocking(stream: NodeJS.WriteStream): void {
  (stream as { _handle?: { setBlocking?(blocks: boolean): number } })._handle?.setBlocking?.(true);
}

export const isStdio = (value: unknown): boolean =>
  (value as { _isStdio?: boolean } | undefined)?._isStdio === true;

/** The console and loggers hold on to the stream that they first saw. */
export function forwardStdio(old: NodeJS.WriteStream, fresh: NodeJS.WriteStream): void {
  Object.assign(old, { isTTY: fresh.isTTY, _writev: null });
  old._write = (chunk, encoding, callback) => {
    let isWaiting = false;
    fresh.write(chunk, encoding, (error) => {
      // The error is the old stream's to report, where the console ignores it.
      if (error && fresh.listenerCount('error') === 0) fresh.once('error', () => {});
      if (isWaiting) callback(error);
    });
    // A write that is done must be so at once, or the next would wait for a tick that process.exit() does not give.
    isWaiting = fresh.writableLength > 0 || fresh.errored !== null;
    if (!isWaiting) callback();
  };
}
