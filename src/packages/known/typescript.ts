import type { KnownPackage } from '../known-package.js';

/** It times its own steps, for its statistics. To watch a project is an act of another kind. */
export const typescript: KnownPackage = {
  name: 'typescript',
  tested: ['5'],
  safe: [{ kinds: ['usage', 'clock'], when: 'always', files: /^lib\/typescript\.js$/ }],
};
