import { readFile } from 'node:fs/promises';

/** In bytes. */
export interface Memory {
  /** What would be freed if the process ended. */
  private: number;
  shared: number;
  /** PSS: its private memory, and its share of the rest. */
  proportional: number;
  /** Memory that no file backs: what a spawned process would have to itself. */
  heap: number;
  /** Its share of `heap`. */
  heapShare: number;
}

/** Undefined without /proc, or when the process has ended. Not synchronous: the kernel walks every page. */
export async function readMemory(pid: number | undefined): Promise<Memory | undefined> {
  const text = await readFile(`/proc/${pid}/smaps_rollup`, 'latin1').catch(() => '');
  const fields = new Map(
    [...text.matchAll(/^(\w+): +(\d+) kB$/gm)].map(([, name, size]) => [name, Number(size) * 1024]),
  );
  if (!fields.has('Pss')) return undefined;
  const get = (name: string): number => fields.get(name) ?? 0;
  return {
    private: get('Private_Clean') + get('Private_Dirty'),
    shared: get('Shared_Clean') + get('Shared_Dirty'),
    proportional: get('Pss'),
    heap: get('Anonymous'),
    // Pss_Anon came with Linux 5.3.
    heapShare: fields.get('Pss_Anon') ?? Math.min(get('Pss'), get('Anonymous')),
  };
}
