import type { KnownPackage } from '../known-package.js';

/** ts-node writes this cache anew at each start. An entry is used only for the source that it was made from. */
export const v8CompileCache: KnownPackage = {
  name: 'v8-compile-cache-lib',
  tested: ['3'],
  safe: [{ kinds: ['file'], when: 'always' }],
};
