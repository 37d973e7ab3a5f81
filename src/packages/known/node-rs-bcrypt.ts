import { pathToFileURL } from 'node:url';
import { callerFiles } from '../../internals/callers.js';
import { beforeCall } from '../../internals/wrap.js';
import { packageFolder } from '../../native/load.js';
import type { KnownPackage } from '../known-package.js';

/** It seeds the generator of its salts at their first use. So loading it leaves nothing private, but any call may. */
export const nodeRsBcrypt: KnownPackage = {
  name: `@node-rs/bcrypt-linux-${process.arch}-gnu`,
  tested: ['1.10'],
  safe: [{ kinds: ['addon'], when: 'loading', provided: isLoadedByRequire }],
  watch: {
    files: /\/bcrypt\.[\w-]+\.node$/,
    // Never undone: callers keep these functions, and a mold that preloads more is watched again.
    install(exports, notice) {
      for (const name of Object.keys(exports))
        beforeCall(exports, name, () => notice('addon', 'called @node-rs/bcrypt'));
    },
  },
};

/** Nothing shows the watch the exports of an addon that a bundle loads through `process.dlopen`. */
function isLoadedByRequire(): boolean {
  const own = pathToFileURL(packageFolder()).href;
  const callers = callerFiles(isLoadedByRequire, 20);
  return callers.find((file) => file !== '' && !file.startsWith(own)) === 'node:internal/modules/cjs/loader';
}
