import { codedError, invalidType } from '../errors.js';
import { forkId } from '../fork/id.js';
import { registry } from '../fork/registry.js';
import { claimFilesOpenedBy } from './claimed-files.js';

// Never released: collecting an inherited object runs its finaliser, and that of a SQLite handle would roll back the
// parent's transaction or drop this process's locks on the file.
const inherited: object[] = [];

export interface Source<T extends object = object> {
  current(): T;
}

/** Holds the object of this process, and replaces one that came from another. */
export class Slot<T extends object> implements Source<T> {
  readonly #create: (previous?: T) => T;
  readonly #onFork: ((previous: T) => T) | undefined;
  #object: T | undefined;
  /** The fork id of the process that built the object. */
  #owner = 0;
  #building = false;

  constructor(create: (previous?: T) => T, onFork: ((previous: T) => T) | undefined) {
    this.#create = create;
    this.#onFork = onFork;
  }

  current(): T {
    return this.#owner === forkId() ? this.#object! : this.#renew();
  }

  #renew(): T {
    if (this.#building) {
      throw codedError(
        'ERR_FORK_AWARE_REENTRANT',
        'A forkAware object was used while it was being built. In create and onFork, use their argument instead.',
      );
    }
    const owner = forkId();
    const previous = this.#object;
    const { isInsideFactory } = registry();
    this.#building = registry().isInsideFactory = true;
    try {
      this.#object = claimFilesOpenedBy(() => this.#build(previous));
    } finally {
      this.#building = false;
      registry().isInsideFactory = isInsideFactory;
    }
    if (previous !== undefined) inherited.push(previous);
    this.#owner = owner;
    return this.#object;
  }

  #build(previous: T | undefined): T {
    const create = this.#create;
    const onFork = this.#onFork;
    const usesOnFork = previous !== undefined && onFork !== undefined;
    const built = usesOnFork ? onFork(previous) : create(previous);
    const name = usesOnFork ? 'options.onFork()' : 'options.create()';
    if (Object(built) !== built) throw invalidType(name, 'an object or a function', built);
    // If this is the wrapper itself, asking it anything fails now, rather than overflowing the stack at each use.
    Reflect.getPrototypeOf(built);
    return built;
  }
}
