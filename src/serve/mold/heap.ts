import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Called once in each mold, loaded or promoted, before it forks workers. */
export function prepareHeap(): void {
  const collect = globalThis.gc ?? borrowCollector();
  // Garbage left now would be collected by every worker, each writing to its own copy of the pages.
  for (let round = 0; round < 3; round++) collect();
}

/** Called first thing in each forked worker. */
export function startWorkerHeap(): void {}

function borrowCollector(): () => void {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  setFlagsFromString('--no-expose-gc');
  return collect;
}
