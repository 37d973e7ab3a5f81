// NestJS takes its keys from uid, and workers may share those. But the first call fills a pool, and no watch would see who
// else takes an id from it. So while a program is watched, Nest's keys come from elsewhere, and the pool stays empty for
// other callers.
import { callerFiles } from '../../internals/callers.js';
import { pathOf } from '../../internals/functions.js';
import { wrap } from '../../internals/wrap.js';
import type { KnownPackage } from '../known-package.js';
import { freshId, isNestKey } from './nestjs.js';

const PASSES_ON = /\/utils\/random-string-generator\.util\.js$/;

export const uid: KnownPackage = {
  name: 'uid',
  tested: ['2'],
  watch: {
    files: /\/uid\/dist\/index\.m?js$/,
    binding: 'uid',
    install: (exports) =>
      wrap(exports, 'uid', function around(original, self, args) {
        // The first is the wrapper.
        const callers = callerFiles(around, 3).slice(1).map(pathOf);
        const isKey = isNestKey(callers.find((file) => !PASSES_ON.test(file)) ?? '');
        return isKey ? freshId(args[0] as number) : Reflect.apply(original, self, args);
      }),
  },
};
