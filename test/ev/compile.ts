import { join } from 'node:path';
import { compile, compileAddon } from '../helpers/compile.ts';
import { root } from '../helpers/nodes.ts';

/** The addon that programs/descriptors.js loads. */
export function compileDescriptorsAddon(): void {
  compileAddon(new URL('c/descriptors.c', import.meta.url), [join(root, 'native/common/js.c')]);
}

export const compileWithLibev = (source: URL): string =>
  compile(source, '', ['-O2', '-fno-strict-aliasing', '-lev']);
