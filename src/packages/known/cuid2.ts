// Each of its generators draws a counter and a fingerprint as it is made, and one is made as it loads. formidable makes
// another. While a program is watched, they are made at their first use instead, and that is the act.
import { wrap } from '../../internals/wrap.js';
import type { KnownPackage } from '../known-package.js';

interface Options {
  random?: () => number;
}

interface Exports {
  init: (options?: Options) => () => string;
  createId: () => string;
}

export const cuid2: KnownPackage = {
  name: '@paralleldrive/cuid2',
  tested: ['2'],
  // For the generator that `watch` replaces.
  safe: [{ kinds: ['random'], when: 'loading', files: /^src\/index\.js$/ }],
  watch: { files: /\/src\/index\.js$/, install: (exports) => deferGenerators(exports as Exports) },
};

function deferGenerators(exports: Exports): () => void {
  const { init } = exports;
  function deferred(options: Options = {}): () => string {
    // A generator of the caller's may be seeded, and its numbers are then taken in order.
    if (options.random !== undefined) return init(options);
    const settled = { ...options, random: Math.random };
    let generate: (() => string) | undefined;
    return () => (generate ??= init(settled))();
  }
  exports.createId = deferred();
  return wrap(exports, 'init', (_init, _self, [options]) => deferred(options as Options | undefined));
}
