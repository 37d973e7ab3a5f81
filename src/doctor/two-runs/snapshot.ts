// V8's heap snapshot, as a graph. It is the only list of all scopes, private fields and the values of WeakMaps.
import { getHeapSnapshot } from 'node:v8';

interface Raw {
  snapshot: {
    meta: { node_fields: string[]; node_types: [string[]]; edge_fields: string[]; edge_types: [string[]] };
  };
  nodes: number[];
  edges: number[];
  strings: string[];
}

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
  readonly #raw: Raw;
  readonly #nodeWidth: number;
  readonly #firstEdge: Uint32Array;

  /** Takes one of this thread's heap. */
  constructor() {
    const stream = getHeapSnapshot({ exposeNumericValues: true });
    const chunks: Buffer[] = [];
    for (let chunk; (chunk = stream.read() as Buffer | null) !== null;) chunks.push(chunk);
    const raw = (this.#raw = JSON.parse(Buffer.concat(chunks).toString()) as Raw);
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

  edgesOf(node: number): Edge[] {
    const { edges, strings, snapshot } = this.#raw;
    const { edge_fields: fields, edge_types: types } = snapshot.meta;
    const found: Edge[] = [];
    for (let at = this.#firstEdge[node]!; at < this.#firstEdge[node + 1]!; at += fields.length) {
      const type = types[0][edges[at]!]!;
      const name = type === 'element' || type === 'hidden' ? String(edges[at + 1]) : strings[edges[at + 1]!]!;
      found.push({ type, name, to: edges[at + 2]! / this.#nodeWidth });
    }
    return found;
  }

  /** Follows V8's own fields of these names, one after another. */
  follow(from: number | undefined, ...names: string[]): number | undefined {
    for (const name of names) {
      if (from === undefined) break;
      from = this.edgesOf(from).find((edge) => edge.name === name && edge.type === 'internal')?.to;
    }
    return from;
  }

  /** A number, or a short flat string. The snapshot lacks the value of anything else. */
  primitiveOf(node: number): string | number | undefined {
    const type = this.typeOf(node);
    if (type === 'string') return this.nameOf(node).length < LONGEST_STRING ? this.nameOf(node) : undefined;
    const text = type === 'number' ? this.follow(node, 'value') : undefined;
    return text === undefined ? undefined : Number(this.nameOf(text));
  }
}
