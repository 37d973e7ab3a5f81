import type { KnownPackage } from '../known-package.js';

/** After each close, it stamps the calls that wait for a descriptor. To put one in that queue is an act. */
export const gracefulFs: KnownPackage = {
  name: 'graceful-fs',
  tested: ['4.2'],
  safe: [
    { kinds: ['clock'], when: 'always', files: /^graceful-fs\.js$/, at: /^ {2}var now = Date\.now\(\)$/ },
  ],
};
