import type { KnownPackage } from '../known-package.js';

/** It has bundled core-js 2, which draws the suffix of the keys that stand in for symbols. */
export const nodeMachineId: KnownPackage = {
  name: 'node-machine-id',
  tested: ['1.1'],
  safe: [{ kinds: ['random'], when: 'loading', files: /^dist\/index\.js$/ }],
};
