import { beforeCall } from '../../internals/wrap.js';
import type { KnownPackage } from '../known-package.js';

/** It seeds the generator of its salts at their first use. So loading it leaves nothing private, but any call may. */
export const nodeRsBcrypt: KnownPackage = {
  name: `@node-rs/bcrypt-linux-${process.arch}-gnu`,
  tested: ['1.10'],
  safe: [{ kinds: ['addon'], when: 'loading' }],
  watch: {
    files: /\/bcrypt\.[\w-]+\.node$/,
    // Never undone: callers keep these functions, and a mold that preloads more is watched again.
    install(exports, notice) {
      for (const name of Object.keys(exports))
        beforeCall(exports, name, () => notice('addon', 'called @node-rs/bcrypt'));
    },
  },
};
