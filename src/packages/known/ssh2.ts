import type { KnownPackage } from '../known-package.js';

/** As it loads, it signs and makes a key to see which algorithms Node has, and keeps neither. */
export const ssh2: KnownPackage = {
  name: 'ssh2',
  tested: ['1', '2'],
  addon: {},
  safe: [{ kinds: ['random'], when: 'loading', files: /^lib\/protocol\/constants\.js$/ }],
};
