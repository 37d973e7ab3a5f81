// Reads V8's heap snapshot. That of a large program is too long for one string, and its numbers too many for arrays.
import { getHeapSnapshot } from 'node:v8';

export interface RawSnapshot {
  snapshot: {
    meta: { node_fields: string[]; node_types: [string[]]; edge_fields: string[]; edge_types: [string[]] };
    node_count: number;
    edge_count: number;
  };
  nodes: Uint32Array;
  edges: Uint32Array;
  strings: string[];
}

const [ZERO, COMMA] = Buffer.from('0,') as unknown as [number, number];

/** Of this thread's heap. */
export function takeRawSnapshot(): RawSnapshot {
  const stream = getHeapSnapshot({ exposeNumericValues: true });
  const chunks: Buffer[] = [];
  for (let chunk; (chunk = stream.read() as Buffer | null) !== null;) chunks.push(chunk);
  const json = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
  // Any text of the program's is among the strings, which come last.
  const [nodes, edges, strings] = ['nodes', 'edges', 'strings'].map((key) => json.indexOf(`"${key}":[`)) as [
    number,
    number,
    number,
  ];
  if (!(nodes > 0 && nodes < edges && edges < strings))
    throw new Error('The heap snapshot has an unknown form.');
  const { snapshot } = JSON.parse(`${json.toString('utf8', 0, nodes)}"nodes":0}`) as RawSnapshot;
  return {
    snapshot,
    nodes: readNumbers(json, nodes, snapshot.node_count * snapshot.meta.node_fields.length),
    edges: readNumbers(json, edges, snapshot.edge_count * snapshot.meta.edge_fields.length),
    strings: (JSON.parse(`{${json.toString('utf8', strings)}`) as RawSnapshot).strings,
  };
}

/** The first list of whole numbers after `from`. */
function readNumbers(json: Buffer, from: number, count: number): Uint32Array {
  const numbers = new Uint32Array(count);
  const end = json.indexOf(']', from);
  let [index, number] = [0, 0];
  for (let at = json.indexOf('[', from) + 1; at < end; at++) {
    const byte = json[at]!;
    if (byte >= ZERO) number = number * 10 + byte - ZERO;
    else if (byte === COMMA) {
      numbers[index++] = number;
      number = 0;
    }
  }
  numbers[index] = number;
  return numbers;
}
