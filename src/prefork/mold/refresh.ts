// A copy of a mold becomes a fresh one by preloading what a worker has loaded while it served.
import { listInputs } from '../../loading/inputs.js';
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
  const { left } = watch.unwatched(() => preload(list, watch));
  const seen = watch.takeSeenFiles();
  watch.end();
  const known = new Set(old.inputs.code.map(([path]) => path));
  const added = listInputs(
    seen,
    list.modules.map(({ file }) => file),
  );
  const inputs = {
    data: [...old.inputs.data, ...added.data],
    code: [...old.inputs.code, ...added.code.filter(([path]) => !known.has(path))],
  };
  const modules = list.modules.length;
  become({ ...old, left, inputs, shared: { ...old.shared, sharedModules: modules - left.length, modules } });
}
