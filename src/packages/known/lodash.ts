import type { KnownPackage } from '../known-package.js';

/** Parsed paths, and the counters of ids, templates and wrappers. Its settings and mixins are properties. */
const caches = {
  all: /^(_stringToPath|_setToString|_setData|uniqueId)\.js$/,
  variables: /^lodash(\.min)?\.js$/,
};

export const lodashEs: KnownPackage = { name: 'lodash-es', tested: ['4'], caches };

/** It reads the clock each time that it wraps a function, to skip some work for wrappers that are made in a hot loop. */
export const lodash: KnownPackage = {
  name: 'lodash',
  tested: ['4'],
  caches,
  safe: [
    { kinds: ['clock'], when: 'always', files: /^(lodash|_shortOut)\.js$/, at: /var stamp = nativeNow\(\)/ },
    // The same line, minified.
    {
      kinds: ['clock'],
      when: 'always',
      files: /^lodash\.min\.js$/,
      at: /=0;return function\(\)\{var (\w)=\w+\(\),\w=\w+-\(\1-/,
    },
  ],
};
