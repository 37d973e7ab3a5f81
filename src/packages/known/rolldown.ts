import type { KnownPackage } from '../known-package.js';

/** It has bundled signal-exit, whose acts these are. */
export const rolldown: KnownPackage = {
  name: 'rolldown',
  tested: ['1.6'],
  safe: [{ kinds: ['pid', 'random'], when: 'loading', files: /^dist\/shared\/signal-exit-[\w-]+\.mjs$/ }],
};
