// Small packages that many others import, and that work something out at their first use.
import type { KnownPackage } from '../known-package.js';

export const getIntrinsic: KnownPackage = {
  name: 'get-intrinsic',
  tested: ['1'],
  caches: { all: /^index\.js$/ },
};

/** Several of its helpers put a quicker function in their own place. */
export const babelRuntime: KnownPackage = {
  name: '@babel/runtime',
  tested: ['7'],
  caches: { all: /^helpers\// },
};
