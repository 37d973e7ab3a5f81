import type { KnownPackage } from '../known-package.js';

/** One number keeps its keys apart from those of other copies in the process. The other is for a test of the engine. */
export const coreJs: KnownPackage = {
  name: 'core-js',
  tested: ['3.52'],
  safe: [
    { kinds: ['random'], when: 'loading', files: /^internals\/(uid|object-prototype-accessors-forced)\.js$/ },
  ],
};
