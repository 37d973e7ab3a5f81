// A fork of a mold becomes a fresh one by preloading what a worker has loaded while it served.
import type { ModuleList } from '../../loading/modules/choice.js';
import { Watch } from '../../loading/watch.js';
import { preload, type Preloading } from './preload.js';

/** Returns in the new mold, which may be yet another process, with the files that are left to workers. */
export function refresh(
  list: ModuleList,
  variables: readonly string[],
  forks: Pick<Preloading, 'keep' | 'onFork'>,
): string[] {
  const watch = new Watch({
    onAct() {},
    isPrivateVariable: (name) => variables.includes(name),
    unsetVariables: () => variables,
  });
  try {
    return watch.unwatched(() => preload({ list, watch, ...forks }));
  } finally {
    watch.end();
  }
}
