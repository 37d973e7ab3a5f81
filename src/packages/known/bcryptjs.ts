import type { KnownPackage } from '../known-package.js';

/** As it loads, it draws one byte to see whether it can. */
export const bcryptjs: KnownPackage = {
  name: 'bcryptjs',
  tested: ['2.4'],
  safe: [{ kinds: ['random'], when: 'loading', files: /^dist\/bcrypt\.js$/ }],
};
