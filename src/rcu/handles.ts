import { codedError, invalidType } from '../errors.js';
import type { Region } from '../native/rcu-addon.js';

/** Names shared memory within one process: its descriptor, and a random number that is also in the memory. */
export interface Address {
  readonly fd: number;
  readonly token: number;
}

export function checkHandle(handle: unknown, kind: string): void {
  const { kind: actual, address } = (handle ?? {}) as { kind?: unknown; address?: Address | null };
  if (actual === kind && typeof address?.token === 'number') return;
  throw invalidType('handle', `a handle of the kind '${kind}'`, handle);
}

export function attachRegion<T extends Region>(
  address: Address,
  attach: (fd: number, token: number) => T,
): T {
  try {
    return attach(address.fd, address.token);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'EBADF') throw cause;
    throw codedError(
      'ERR_RCU_STALE_HANDLE',
      'The object that gave this handle has been disposed of, or is in another process. Keep it until the Worker has attached.',
      { cause },
    );
  }
}

/** The objects that a thread has open, by token. It does not keep them from being collected, unless told to. */
export class OpenObjects<T extends object> {
  readonly #byToken = new Map<number, WeakRef<T>>();
  readonly #kept = new Map<number, T>();
  readonly #collected = new FinalizationRegistry<number>((token) => {
    if (this.get(token) === undefined) this.#byToken.delete(token);
  });

  add(token: number, object: T): void {
    this.#byToken.set(token, new WeakRef(object));
    this.#collected.register(object, token);
  }

  get(token: number): T | undefined {
    return this.#byToken.get(token)?.deref();
  }

  /** For an object that has given out a handle, which the collector cannot see. */
  keep(token: number): void {
    const object = this.get(token);
    if (object !== undefined) this.#kept.set(token, object);
  }

  delete(token: number): void {
    this.#byToken.delete(token);
    this.#kept.delete(token);
  }

  all(): T[] {
    return [...this.#byToken.values()].flatMap((reference) => reference.deref() ?? []);
  }
}
