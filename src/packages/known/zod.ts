import type { KnownPackage } from '../known-package.js';

/** Its classes and schemas get their methods at their first use. Its settings and registries are in core.js and registries.js. */
export const zod: KnownPackage = {
  name: 'zod',
  tested: ['4'],
  caches: { all: /^v4\/(core|classic|mini)\/(schemas|checks|iso|errors|util)\.c?js$/ },
  marksConstants: '_zod',
};
