import type { KnownPackage } from '../known-package.js';

/** It copies the environment as it loads, only to hand it to the commands that it runs on Windows. */
export const systeminformation: KnownPackage = {
  name: 'systeminformation',
  tested: ['5.33'],
  safe: [{ kinds: ['worker-id'], when: 'loading', files: /^lib\/util\.js$/ }],
};
