import type { KnownPackage } from '../known-package.js';

/** It notes when each key was set, and never reads that. */
export const nconf: KnownPackage = {
  name: 'nconf',
  tested: ['0.13'],
  safe: [{ kinds: ['clock'], when: 'always', files: /^lib\/nconf\/stores\/memory\.js$/ }],
};
