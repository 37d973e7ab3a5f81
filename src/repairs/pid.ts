import { isBuiltin } from 'node:module';
import type { Repair } from '../fork/repair.js';
import { capturedVariable } from '../internals/closures.js';
import { unknownRuntime } from '../internals/node.js';
import { forkAddon } from '../native/fork-addon.js';

interface Builtin {
  /** What `import` sees, once something has imported it. */
  module?: { setExport(name: string, value: unknown): void };
}

let builtin: Builtin | undefined;

/** syncBuiltinESMExports() would do, but it copies every export of every module that has been imported. */
function processModule(): Builtin {
  builtin ??= capturedVariable<{ map: Map<string, Builtin> }>(isBuiltin, 'BuiltinModule')?.map.get('process');
  if (builtin === undefined) throw unknownRuntime('the exports of node:process were not found');
  return builtin;
}

export const pid: Repair = {
  name: 'pid',
  prepare: processModule,
  safeInParent: true,
  child() {
    const value = forkAddon().pid();
    Object.defineProperty(process, 'pid', { value });
    processModule().module?.setExport('pid', value);
    processModule().module?.setExport('ppid', process.ppid);
  },
};
