import { isUint8Array } from 'node:util/types';
import { invalidType } from '../../errors.js';
import type { Domain } from '../domain.js';
import type { Address, OpenObjects } from '../handles.js';
import type { Rcu, RcuHandle } from '../rcu.js';
import { checkReader, checkResult } from '../readers/check-reader.js';
import type { Sections } from '../readers/section-watch.js';
import { readChecked } from './checked-read.js';
import { Versions } from './versions.js';

/** Plain data that lets a Worker of the same process reach a cell, and its Rcu. */
export interface CellHandle {
  readonly kind: 'Cell';
  /** @internal */
  readonly rcu: RcuHandle;
  /** @internal */
  readonly address: Address;
}

/** Bytes in shared memory, which are replaced as a whole. */
export interface Cell extends Disposable {
  readonly rcu: Rcu;
  /** For `Rcu.attachCell` in a Worker. It is good until this object is disposed of. */
  readonly handle: CellHandle;
  /** Calls `reader` in a read section with the current version: no lock, no copy. Do not keep or change `bytes`. */
  read<T>(reader: (bytes: Uint8Array) => T): T;
  /** Makes a copy of `next` the current version at once. Resolves when the older ones have been freed. */
  publish(next: Uint8Array): Promise<void>;
  /** Ends this thread's use of the cell. Other threads and processes keep theirs. */
  dispose(): void;
}

export function checkBytes(name: string, value: unknown): void {
  if (!isUint8Array(value)) throw invalidType(name, 'a Uint8Array or a Buffer', value);
}

export class SharedCell implements Cell {
  readonly #rcu: Rcu;
  readonly #sections: Sections;
  readonly #debug: boolean;
  readonly #versions: Versions<Uint8Array>;
  readonly #siblings: OpenObjects<Cell>;

  constructor(rcu: Rcu, domain: Domain, siblings: OpenObjects<Cell>, source: Uint8Array | Address) {
    this.#rcu = rcu;
    this.#sections = domain.sections;
    this.#debug = domain.settings.debug;
    this.#versions = new Versions('Cell', domain, source, (contents) => new Uint8Array(contents));
    this.#siblings = siblings;
    siblings.add(this.#versions.address.token, this);
  }

  get rcu(): Rcu {
    return this.#rcu;
  }

  get handle(): CellHandle {
    const { address } = this.#versions.checkOpen();
    this.#siblings.keep(address.token);
    return { kind: 'Cell', rcu: this.#rcu.handle, address: { ...address } };
  }

  read<T>(reader: (bytes: Uint8Array) => T): T {
    checkReader(reader);
    const depth = this.#sections.lock();
    try {
      const bytes = this.#versions.current();
      const result = checkResult(this.#debug ? readChecked(bytes, reader) : reader(bytes));
      this.#sections.unlock();
      return result;
    } catch (error) {
      this.#sections.unwindTo(depth);
      throw error;
    }
  }

  async publish(next: Uint8Array): Promise<void> {
    checkBytes('next', next);
    await this.#versions.publish('publish()', () => next);
  }

  dispose(): void {
    if (this.#versions.disposed) return;
    this.#versions.dispose();
    this.#siblings.delete(this.#versions.address.token);
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}
