// V8's heap snapshot, as a graph. It is the only list of all scopes, private fields and the values of WeakMaps.
import { takeRawSnapshot, type RawSnapshot } from './raw-snapshot.js';

export interface Edge {
  readonly type: string;
  readonly name: string;
  readonly to: number;
}

/** V8 cuts a string off at 1024 bytes, which can be this few characters. */
const LONGEST_STRING = 256;

/** A node is a number from 0 to `size`. */
export class Snapshot {
  readonly size: number;
  readonly #raw: RawSnapshot;
  readonly #nodeWidth: number;
  readonly #firstEdge: Uint32Array;

  /** Takes one of this thread's heap. */
  constructor() {
    const raw = (this.#raw = takeRawSnapshot());
    const { node_fields: nodeFields, edge_fields: edgeFields } = raw.snapshot.meta;
    const width = (this.#nodeWidth = nodeFields.length);
    const count = nodeFields.indexOf('edge_count');
    this.size = raw.nodes.length / width;
    this.#firstEdge = new Uint32Array(this.size + 1);
    for (let node = 0; node < this.size; node++)
      this.#firstEdge[node + 1] =
        this.#firstEdge[node]! + raw.nodes[node * width + count]! * edgeFields.length;
  }

  typeOf(node: number): string {
    return this.#raw.snapshot.meta.node_types[0][this.#raw.nodes[node * this.#nodeWidth]!]!;
  }

  nameOf(node: number): string {
    return this.#raw.strings[this.#raw.nodes[node * this.#nodeWidth + 1]!]!;
  }

  /** `isWanted` spares the making of the others, which is most of the cost of a walk. */
  edgesOf(node: number, isWanted?: (type: string, name: string) => boolean): Edge[] {
    const { edges, strings, snapshot } = this.#raw;
    const { edge_fields: fields, edge_types: types } = snapshot.meta;
    const found: Edge[] = [];
    for (let at = this.#firstEdge[node]!; at < this.#firstEdge[node + 1]!; at += fields.length) {
      const type = types[0][edges[at]!]!;
      const isIndexed = type === 'element' || type === 'hidden';
      if (isWanted?.(type, isIndexed ? '' : strings[edges[at + 1]!]!) === false) continue;
      const name = isIndexed ? String(edges[at + 1]) : strings[edges[at + 1]!]!;
      found.push({ type, name, to: edges[at + 2]! / this.#nodeWidth });
    }
    return found;
  }

  /** Follows V8's own field of this name. */
  follow(from: number | undefined, name: string): number | undefined {
    if (from === undefined) return undefined;
    const { edges, strings, snapshot } = this.#raw;
    const { edge_fields: fields, edge_types: types } = snapshot.meta;
    for (let at = this.#firstEdge[from]!; at < this.#firstEdge[from + 1]!; at += fields.length) {
      if (types[0][edges[at]!] === 'internal' && strings[edges[at + 1]!] === name)
        return edges[at + 2]! / this.#nodeWidth;
    }
    return undefined;
  }

  /** The start of a string that was put together, or of the one that it was cut from. Null for anything else. */
  partsOf(node: number): string | null {
    if (!this.typeOf(node).endsWith('string')) return null;
    let text = '';
    for (const parts = [node]; parts.length > 0 && text.length < LONGEST_STRING;) {
      const part = parts.pop()!;
      if (this.typeOf(part) === 'string') text += this.nameOf(part);
      else parts.push(...['parent', 'second', 'first'].flatMap((name) => this.follow(part, name) ?? []));
    }
    return text;
  }

  /** A number, or a short flat string. The snapshot lacks the value of anything else. */
  primitiveOf(node: number): string | number | undefined {
    const type = this.typeOf(node);
    if (type === 'string') return this.nameOf(node).length < LONGEST_STRING ? this.nameOf(node) : undefined;
    const text = type === 'number' ? this.follow(node, 'value') : undefined;
    return text === undefined ? undefined : Number(this.nameOf(text));
  }
}
