// The parts of the heap that reflection does not reach, as live values.
//
// A snapshot names them cheaply, but has no objects and few of the values. So it is taken while an array holds all
// objects, whose elements tell which node is which object. The slower inspector reads whatever that leaves open.
import { types } from 'node:util';
import { orElse } from '../../errors.js';
import { Inspector } from './inspector.js';
import { Snapshot, type Edge } from './snapshot.js';

export type Field = [name: string, value: unknown];

export interface Scope {
  /** The name of the script: a path, a URL or 'node:...'. */
  readonly file: string;
  /** It is that of a module, and not of a call. */
  readonly isOutermost: boolean;
  readonly variables: Field[];
}

/** Its name finds it in the snapshot. */
class ForkallHeapIndex {
  readonly objects: object[];
  readonly yes = true;
  readonly no = false;

  constructor(objects: object[]) {
    this.objects = objects;
  }
}

const SLOTS = new Set(['[[PromiseResult]]', '[[Target]]', '[[Handler]]', '[[PrimitiveValue]]']);

const mayBeHidden = (type: string, name: string): boolean =>
  type === 'property'
    ? name.startsWith('#')
    : name.startsWith('bound_') || name.includes(' pair in WeakMap ');

export class Heap {
  readonly #inspector = new Inspector();
  readonly #index = new ForkallHeapIndex(this.#inspector.allObjects());
  readonly #snapshot = new Snapshot();
  readonly #objectOf = new Map<number, object>();
  readonly #booleanOf = new Map<number, boolean>();
  readonly #nodeOf = new Map<object, number>();

  constructor() {
    this.#inspector.forgetObjectIds();
    const snapshot = this.#snapshot;
    for (let node = 0; node < snapshot.size; node++) {
      if (snapshot.nameOf(node) !== ForkallHeapIndex.name || snapshot.typeOf(node) !== 'object') continue;
      const edges = snapshot.edgesOf(node);
      for (const { name, to } of edges)
        if (name === 'yes' || name === 'no') this.#booleanOf.set(to, name === 'yes');
      const array = edges.find(({ name }) => name === 'objects');
      for (const { type, name, to } of array ? snapshot.edgesOf(array.to) : []) {
        if (type !== 'element') continue;
        const object = this.#index.objects[Number(name)]!;
        this.#objectOf.set(to, object);
        this.#nodeOf.set(object, to);
      }
    }
  }

  /** Every scope that a function or a suspended call keeps alive, in the files that are wanted. */
  *scopes(isWanted: (file: string) => boolean): Generator<Scope> {
    const snapshot = this.#snapshot;
    const seen = new Set<number>();
    const closures: number[] = [];
    const calls = new Set<number>();
    for (let node = 0; node < snapshot.size; node++) {
      const type = snapshot.typeOf(node);
      if (type === 'closure') closures.push(node);
      else if (type === 'object' && /^(Async)?Generator$/.test(snapshot.nameOf(node))) calls.add(node);
    }
    // First those through which the inspector can read a scope.
    const isLive = (node: number) => this.#objectOf.has(node);
    for (const user of [...closures.filter(isLive), ...calls, ...closures.filter((node) => !isLive(node))]) {
      const isCall = calls.has(user);
      let context = snapshot.follow(user, 'context');
      if (!this.#isScope(context) || (seen.has(context) && !isCall)) continue;
      const file = this.#fileOf(isCall ? snapshot.follow(user, 'function') : user);
      if (file === undefined || !isWanted(file)) continue;
      if (isCall) yield { file, isOutermost: false, variables: this.#localsOf(user) };
      while (this.#isScope(context) && !seen.has(context)) {
        seen.add(context);
        const variables = this.#variablesOf(context, user);
        context = snapshot.follow(context, 'previous');
        yield { file, isOutermost: !this.#isScope(context), variables };
      }
    }
  }

  /** The variables of the calls in progress, which are in no scope that a function keeps. */
  *calls(isWanted: (file: string) => boolean): Generator<Scope> {
    for (const [file, scope] of this.#inspector.calls()) {
      const variables = Object.keys(scope).map((name): Field => [name, orElse(() => scope[name])]);
      if (isWanted(file)) yield { file, isOutermost: false, variables };
    }
  }

  /** Private fields, what WeakMaps hold for it, bound arguments, and the inside of a promise, a proxy or a box. */
  hiddenFieldsOf(object: object): Field[] {
    const node = this.#nodeOf.get(object);
    const fields: Field[] = [];
    let needsInspector = types.isPromise(object) || types.isProxy(object) || types.isBoxedPrimitive(object);
    const privateFields: Field[] = [];
    for (const edge of node === undefined ? [] : this.#snapshot.edgesOf(node, mayBeHidden)) {
      const { type, name, to } = edge;
      if (type === 'property' && name.startsWith('#')) {
        privateFields.push([name, this.#valueOf(to)]);
        needsInspector ||= this.#isUnread(edge);
      } else if (type !== 'property' && name.startsWith('bound_'))
        fields.push([`[[${name}]]`, this.#valueOf(to)]);
      else if (type === 'internal' && name.includes(' pair in WeakMap '))
        fields.push(['[[WeakMap]]', this.#valueOf(to)]);
    }
    if (!needsInspector) return [...fields, ...privateFields];
    return [
      ...fields,
      ...this.#inspector.hiddenFields(object, (name) => name.startsWith('#') || SLOTS.has(name)),
    ];
  }

  close(): void {
    this.#inspector.close();
  }

  #isScope(node: number | undefined): node is number {
    return node !== undefined && this.#snapshot.nameOf(node).startsWith('system / Context');
  }

  #fileOf(closure: number | undefined): string | undefined {
    const snapshot = this.#snapshot;
    const shared = snapshot.follow(closure, 'shared');
    const script = snapshot.follow(shared, 'script') ?? snapshot.follow(shared, 'script_or_debug_info');
    const name = snapshot.follow(script, 'name');
    if (script === undefined) return undefined;
    // The script's own label has the whole of a name that was put together.
    const label = snapshot.nameOf(script).replace(/^system \/ Script( \/ )?/, '');
    return label || (name !== undefined && snapshot.primitiveOf(name)?.toString()) || '<anonymous>';
  }

  #variablesOf(context: number, user: number): Field[] {
    const edges = this.#snapshot.edgesOf(context, (type) => type === 'context');
    const fn = edges.some((edge) => this.#isUnread(edge)) ? this.#objectOf.get(user) : undefined;
    // The inspector leaves out `this`, V8's own variables, and scopes that have no others.
    const names = edges.filter((edge) => this.#isUnread(edge) && !/^(this$|[.#])/.test(edge.name));
    const scope = fn && this.#inspector.scopesOf(fn).find((live) => names.every(({ name }) => name in live));
    const read = (name: string) => (scope !== undefined && name in scope ? scope[name] : null);
    return edges.map((edge) => [edge.name, this.#isUnread(edge) ? read(edge.name) : this.#valueOf(edge.to)]);
  }

  /** The variables of a suspended call that no closure shares. V8 keeps no names for them. */
  #localsOf(generator: number): Field[] {
    const registers = this.#snapshot.follow(generator, 'parameters_and_registers');
    const edges = registers === undefined ? [] : this.#snapshot.edgesOf(registers);
    return edges.map(({ to }) => ['[[local]]', this.#valueOf(to) ?? this.#snapshot.partsOf(to)]);
  }

  /** Also undefined for null, which older snapshots do not tell from it. */
  #valueOf(node: number): unknown {
    return this.#objectOf.get(node) ?? this.#booleanOf.get(node) ?? this.#snapshot.primitiveOf(node);
  }

  /** Whether it leads to a value that the snapshot lacks. Newer V8 keeps some variables in cells. */
  #isUnread({ to }: Edge): boolean {
    const type = this.#snapshot.typeOf(to);
    if (type === 'symbol' || type === 'closure' || this.#valueOf(to) !== undefined) return false;
    return type !== 'hidden' || /Cell|Proxy|Number/.test(this.#snapshot.nameOf(to));
  }
}
