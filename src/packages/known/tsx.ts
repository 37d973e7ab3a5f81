import { importsInFlight } from '../../internals/loaded-modules.js';
import { copiesOf } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

const copies = copiesOf(/\/tsx\/dist\/register-[\w-]+\.mjs$/, () => true);

export const tsx: KnownPackage = {
  name: 'tsx',
  tested: ['4.23'],
  safe: [
    // It tries the pipe of a `tsx watch` above it, to which it would only report the files that it loads.
    { kinds: ['connection'], when: 'loading', files: /^dist\/(client|require)-[\w-]+\.[cm]js$/ },
    // A suffix that gives its hooks a module of their own.
    { kinds: ['random'], when: 'always', files: /^dist\/register-[\w-]+\.[cm]js$/ },
    // Its cache, whose entries are named by their contents, and ignored when they are damaged or old.
    {
      kinds: ['file', 'clock'],
      when: 'always',
      files: /^dist\/(index|register|temporary-directory)-[\w-]+\.[cm]js$/,
    },
  ],
  repair: {
    name: 'tsx',
    // Where its hooks have a thread, they may be waiting for esbuild's helper process, which answers only the parent.
    busy: (plan) =>
      plan.midway && copies().length > 0 && importsInFlight() ? ['a module that tsx is compiling'] : [],
  },
};
