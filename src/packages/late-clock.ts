/**
 * For a repair: `holder[key]`, a time from which a package measures, becomes the time at which it is next read. The
 * present would not do, since a spare waits after its fork.
 */
export function restartAtNextRead(holder: object, key: string): void {
  const set = (value: unknown): unknown => {
    Object.defineProperty(holder, key, { value, writable: true, enumerable: true, configurable: true });
    return value;
  };
  Object.defineProperty(holder, key, { get: () => set(Date.now()), set });
}
