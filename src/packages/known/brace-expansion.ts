import type { KnownPackage } from '../known-package.js';

/** Part of minimatch and glob. Its random markers stand for escaped characters within one call, and never leave it. */
export const braceExpansion: KnownPackage = {
  name: 'brace-expansion',
  tested: ['1', '2', '5'],
  safe: [{ kinds: ['random'], when: 'loading', files: /^(dist\/(commonjs|esm)\/)?index\.js$/ }],
};

/** It has bundled brace-expansion. */
export const glob: KnownPackage = {
  name: 'glob',
  tested: ['13', '14'],
  safe: [
    {
      kinds: ['random'],
      when: 'loading',
      files: /^dist\/(commonjs|esm)\/index\.min\.js$/,
      at: /"\\0(SLASH|OPEN|CLOSE|COMMA|PERIOD)"\+Math\.random\(\)/,
    },
  ],
};
