// A copy of a mold becomes a fresh one by preloading what a worker has loaded while it served.
import type { ModuleList } from '../../loading/modules/choice.js';
import { Watch } from '../../loading/watch.js';
import { host } from '../host.js';
import { become, type Mold } from '../role.js';
import { preload } from './preload.js';

/** Returns in the new mold, which may be yet another process. */
export function refresh(old: Mold, list: ModuleList): void {
  const watch = new Watch({
    onAct() {},
    changingFiles: host().earlier?.changingFiles,
    isPrivateVariable: (name) => host().isPrivateVariable(name),
    unsetVariables: () => host().unsetVariables,
  });
  const left = watch.unwatched(() => preload(list, watch));
  const inputs = { ...old.inputs, data: [...old.inputs.data, ...watch.takeSeenFiles()] };
  watch.end();
  const modules = list.modules.length;
  become({ ...old, left, inputs, shared: { ...old.shared, sharedModules: modules - left.length, modules } });
}
