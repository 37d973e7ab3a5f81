import type { KnownPackage } from '../known-package.js';

/** As it loads, it draws one number to see how many bits Math.random has. */
export const bignumber: KnownPackage = {
  name: 'bignumber.js',
  tested: ['9'],
  safe: [{ kinds: ['random'], when: 'loading', files: /^bignumber\.m?js$/ }],
};
