// Takes this thread's values, each under the name of its holder.
//
// A name is a file, a variable or an export of it, and the shortest path of properties from there, as in
// `uuid/dist/rng.js: pool` or `lib/ids.js: exports.generator.#state[]`. It holds no address and no index, so it is the
// same in every process that runs the program. What has one name is one holder: the elements of an array, or a variable
// in all calls of its function.
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { orElse } from '../../errors.js';
import { pathOf } from '../../internals/functions.js';
import { loadedModules, requireCache } from '../../internals/loaded-modules.js';
import { Heap, type Field } from './heap.js';
import { showFile } from './holders.js';
import { showContents, showNativeState, showPrimitive } from './values.js';

/** The distinct values of each holder. It survives JSON. */
export type Values = Record<string, string[]>;

export interface CaptureOptions {
  /** Also takes the variables of the calls in progress, booleans, and the keys and ciphers of node:crypto. */
  readonly isMold?: boolean;
}

const OWN_FOLDER = fileURLToPath(new URL('../..', import.meta.url));

/** What lies deeper, as the far end of a linked list does, goes under one name. */
const LONGEST_PATH = 12;

/**
 * Blocks for about a second in a small program, and for much longer in a large one. It runs no getter and no trap of the
 * program's. The program's files are named from `folder`.
 */
export function captureValues(folder = process.cwd(), { isMold = false }: CaptureOptions = {}): Values {
  const heap = new Heap();
  try {
    const { program, node, nodeModules } = findRoots(heap, folder, isMold);
    const walk = new Walk(heap, isMold);
    // Many modules keep `process` or `fs`, which are still Node's. All else that the program reaches is the program's.
    const ofNode = walk.claim([
      ['node: globalThis', globalThis],
      ['node: process', process],
      ['node: process.env', process.env],
      ['node: require.cache', requireCache()],
    ]);
    ofNode.push(...walk.claim(nodeModules));
    walk.spread(walk.claim(program));
    walk.spread([...ofNode, ...walk.claim(node)]);
    return Object.fromEntries([...walk.values].map(([holder, values]) => [holder, [...values]]));
  } finally {
    heap.close();
  }
}

function findRoots(
  heap: Heap,
  folder: string,
  withStack: boolean,
): Record<'program' | 'node' | 'nodeModules', Field[]> {
  const roots = { program: [] as Field[], node: [] as Field[], nodeModules: [] as Field[] };
  // The inspector's session is that of this capture.
  const isWanted = (file: string) => file !== 'node:inspector' && !pathOf(file).startsWith(OWN_FOLDER);
  const add = (file: string, fields: Field[], isOutermost: boolean) => {
    const list = file.startsWith('node:') ? (isOutermost ? roots.nodeModules : roots.node) : roots.program;
    const shown = showFile(pathOf(file), folder);
    for (const [name, value] of fields) list.push([`${shown}: ${name}`, value]);
  };
  for (const { file, variables, isOutermost } of heap.scopes(isWanted)) add(file, variables, isOutermost);
  for (const { file, variables } of withStack ? heap.calls(isWanted) : []) add(file, variables, false);
  for (const { file, exports } of loadedModules(/./))
    if (isWanted(file)) add(file, [['exports', exports()]], true);
  return roots;
}

type Claim = [object: object, name: string];

class Walk {
  readonly values = new Map<string, Set<string>>();
  readonly #heap: Heap;
  readonly #seen = new Set<object>();
  readonly #isMold: boolean;

  constructor(heap: Heap, isMold: boolean) {
    this.#heap = heap;
    this.#isMold = isMold;
  }

  /** Notes the primitives, and names the new objects. Of several names the least wins, whatever their order. */
  claim(fields: Iterable<Field>): Claim[] {
    const names = new Map<object, string>();
    for (const [name, value] of fields) {
      if (typeof value === 'boolean') this.#note(name, this.#isMold ? String(value) : undefined);
      else if (Object(value) !== value) this.#note(name, showPrimitive(value));
      else if (!this.#seen.has(value as object)) {
        const rival = names.get(value as object);
        if (rival === undefined || name < rival) names.set(value as object, name);
      }
    }
    for (const object of names.keys()) this.#seen.add(object);
    return [...names];
  }

  /** Breadth first, to all that has no name yet. */
  spread(claims: Claim[]): void {
    for (let depth = 0; claims.length > 0; depth++) claims = this.claim(this.#fieldsOf(claims, depth));
  }

  *#fieldsOf(claims: Claim[], depth: number): Generator<Field> {
    for (const [object, name] of claims) {
      const contents = showContents(object) ?? (this.#isMold ? showNativeState(object) : undefined);
      for (const text of contents ?? []) this.#note(name, text);
      const deep = depth === LONGEST_PATH ? `${name}…` : name;
      const fields = [...(contents ? [] : visibleFieldsOf(object)), ...this.#hiddenFieldsOf(object)];
      for (const [step, value] of fields) yield [depth < LONGEST_PATH ? name + step : deep, value];
    }
  }

  #hiddenFieldsOf(object: object): Field[] {
    return this.#heap.hiddenFieldsOf(object).map(([name, value]) => [`.${name}`, value]);
  }

  #note(holder: string, text: string | undefined): void {
    if (text !== undefined) {
      const texts = this.values.get(holder);
      if (texts === undefined) this.values.set(holder, new Set<string>().add(text));
      else texts.add(text);
    }
  }
}

/** Each name is a step of a path. */
function* visibleFieldsOf(object: object): Generator<Field> {
  if (types.isProxy(object)) return;
  if (types.isSet(object)) for (const value of Set.prototype.values.call(object)) yield ['[]', value];
  if (types.isMap(object)) {
    for (const [key, value] of Map.prototype.entries.call(object)) {
      yield ['.keys()', key];
      yield [typeof key === 'string' ? `.get(${showPrimitive(key)})` : '.values()', value];
    }
  }
  const isFunction = typeof object === 'function';
  for (const key of Reflect.ownKeys(object)) {
    if (isFunction && (key === 'length' || key === 'name' || key === 'arguments' || key === 'caller'))
      continue;
    // An export throws until it has been initialised.
    const property = orElse(() => Reflect.getOwnPropertyDescriptor(object, key));
    if (property === undefined || !('value' in property)) continue;
    const value: unknown = property.value;
    if (typeof key === 'symbol') yield [`[${key.description}]`, value];
    else yield [/^\d+$/.test(key) ? '[]' : `.${key}`, value];
    // An id may be a key, and then no two processes have a path through it in common.
    if (typeof key === 'string' && !isFunction && !Array.isArray(object)) yield ['.keys()', key];
  }
}
