import { codedError } from '../../errors.js';
import { checkSupported } from '../../native/load.js';
import { checkFunction } from '../../validate.js';
import { explainShortage } from '../cell/memory.js';
import { Versions } from '../cell/versions.js';
import { Domain } from '../domain.js';
import { checkHandle, OpenObjects, type Address } from '../handles.js';
import { settingsFrom } from '../options.js';
import { checkReader, checkResult } from '../readers/check-reader.js';
import type { Reader } from '../readers/reader.js';
import { buildTable } from './build.js';
import { Table } from './table.js';

/** Plain data that lets a Worker of the same process reach a SharedMap. `V` carries the type of its values. */
export interface SharedMapHandle<V = unknown> {
  readonly kind: 'SharedMap';
  readonly valueType?: V;
  /** @internal */
  readonly domain: Address;
  /** @internal */
  readonly address: Address;
}

const open = new OpenObjects<SharedMap<unknown>>();
const INTERNAL = Symbol('SharedMap');

/** A map of which all processes share one copy. Reads take no lock, and return copies of the values. */
export class SharedMap<V> implements ReadonlyMap<string, V>, Disposable {
  readonly #domain: Domain;
  readonly #reader: Reader;
  readonly #versions: Versions<Table>;
  /** The version that `read` holds still. */
  #held: Table | undefined;

  private constructor(permit: symbol, source: Uint8Array | Address, domain?: Address) {
    if (permit !== INTERNAL)
      throw codedError('ERR_ILLEGAL_CONSTRUCTOR', 'Make a SharedMap with SharedMap.from().');
    this.#domain = new Domain(settingsFrom({ debug: false }), domain);
    this.#reader = this.#domain.reader;
    try {
      this.#versions = new Versions('SharedMap', this.#domain, source, (contents) => new Table(contents));
    } catch (error) {
      this.#domain.dispose();
      throw error;
    }
    open.add(this.#versions.address.token, this);
  }

  static from<V>(entries: Iterable<readonly [string, V]>): SharedMap<V> {
    checkSupported();
    return new SharedMap(INTERNAL, buildTable(entries));
  }

  /** This thread's object for the map that gave `handle`. */
  static attach<V>(handle: SharedMapHandle<V>): SharedMap<V> {
    checkHandle(handle, 'SharedMap');
    const known = open.get(handle.address.token) as SharedMap<V> | undefined;
    return known ?? new SharedMap(INTERNAL, handle.address, handle.domain);
  }

  /** For a Worker. It is good until this object is disposed of, and keeps it from being collected. */
  get handle(): SharedMapHandle<V> {
    const { address } = this.#versions.checkOpen();
    open.keep(address.token);
    return { kind: 'SharedMap', domain: { ...this.#domain.address }, address: { ...address } };
  }

  get size(): number {
    return this.#withTable((table) => table.size);
  }

  get(key: string): V | undefined {
    this.#lock();
    try {
      const table = this.#held ?? this.#versions.current();
      const record = typeof key === 'string' ? table.find(key) : 0;
      return record === 0 ? undefined : (table.valueIn(record) as V);
    } finally {
      this.#reader.unlock();
    }
  }

  has(key: string): boolean {
    return this.#withTable((table) => typeof key === 'string' && table.find(key) !== 0);
  }

  /** Calls `reader`, for whose duration all reads of this map see one version. */
  read<T>(reader: (map: ReadonlyMap<string, V>) => T): T {
    checkReader(reader);
    return this.#withTable((table) => {
      const outer = this.#held;
      this.#held = table;
      try {
        return checkResult(reader(this));
      } finally {
        this.#held = outer;
      }
    });
  }

  /** Replaces all entries at once, in every process. Resolves when the older versions have been freed. */
  replace(entries: Iterable<readonly [string, V]>): Promise<void> {
    return this.#versions.publish('replace()', () => buildTable(entries));
  }

  entries(): MapIterator<[string, V]> {
    return walk(this.#snapshot(), (table, record) => [table.keyIn(record), table.valueIn(record) as V]);
  }

  keys(): MapIterator<string> {
    return walk(this.#snapshot(), (table, record) => table.keyIn(record));
  }

  values(): MapIterator<V> {
    return walk(this.#snapshot(), (table, record) => table.valueIn(record) as V);
  }

  [Symbol.iterator](): MapIterator<[string, V]> {
    return this.entries();
  }

  forEach(callback: (value: V, key: string, map: ReadonlyMap<string, V>) => void, thisArg?: unknown): void {
    checkFunction('callback', callback);
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }

  /** Ends this thread's use of the map. Other threads and processes keep theirs. */
  dispose(): void {
    if (this.#versions.disposed) return;
    this.#versions.dispose();
    this.#domain.dispose();
    open.delete(this.#versions.address.token);
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `SharedMap(${this.#versions.disposed ? 'disposed' : this.size})`;
  }

  #lock(): number {
    this.#versions.checkOpen();
    return this.#reader.lock();
  }

  #withTable<T>(use: (table: Table) => T): T {
    const depth = this.#lock();
    try {
      return use(this.#held ?? this.#versions.current());
    } finally {
      this.#reader.unwindTo(depth);
    }
  }

  // An iterator can be paused or dropped, so it must not hold a section open.
  #snapshot(): Table {
    return this.#withTable(
      ({ bytes }) => new Table(explainShortage(bytes.length, () => new Uint8Array(bytes)).buffer),
    );
  }
}

function* walk<T>(table: Table, itemOf: (table: Table, record: number) => T): Generator<T, undefined> {
  for (let position = 0; position < table.size; position++) yield itemOf(table, table.recordAt(position));
}
