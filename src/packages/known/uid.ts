// NestJS takes the keys of its metadata and its injector from uid, from its first files on. They mean nothing outside
// the process, so workers may share them. But the first call fills a pool, and no watch would see who else takes an id
// from it. So while a program is watched, Nest's keys come from elsewhere, and the pool stays empty for other callers.
import { callerFiles } from '../../internals/callers.js';
import { wrap } from '../../internals/wrap.js';
import { heapAddon } from '../../native/heap-addon.js';
import { packageOf } from '../installed.js';
import { isAmong, type KnownPackage } from '../known-package.js';

const NEST = ['@nestjs/common', '@nestjs/core'];
const NEST_TESTED = ['11'];
const PASSES_ON = /\/internals\/wrap\.js$|\/utils\/random-string-generator\.util\.js$/;
/** It makes the id of the application, which a program can read. */
const NAMES_THE_PROCESS = /\/injector\/modules-container\.js$/;

export const uid: KnownPackage = {
  name: 'uid',
  tested: ['2'],
  watch: {
    files: /\/uid\/dist\/index\.js$/,
    install: (exports) =>
      wrap(exports, 'uid', function around(original, self, args) {
        return isForNest(callerFiles(around, 3))
          ? freshId(args[0] as number)
          : Reflect.apply(original, self, args);
      }),
  },
};

function isForNest(callers: readonly string[]): boolean {
  // The first is the wrapper.
  const caller = callers.slice(1).find((file) => !PASSES_ON.test(file));
  if (caller === undefined || NAMES_THE_PROCESS.test(caller)) return false;
  const installed = packageOf(caller);
  return NEST.includes(installed?.name ?? '') && isAmong(installed!.version, NEST_TESTED);
}

function freshId(length: number): string {
  const bytes = Buffer.alloc(length);
  heapAddon().fillWithEntropy(bytes);
  return bytes.toString('hex').slice(0, length);
}
