import type { Repair } from '../../fork/repair.js';
import { copiesOf, exported, exportedFunction } from '../copies.js';
import { findAtLoad } from '../find-at-load.js';
import type { KnownPackage } from '../known-package.js';

const FILES = /\/lib\/main\.js$/;

const stops = copiesOf(FILES, (exports) =>
  exported(exports, 'analyzeMetafileSync') ? exportedFunction<() => unknown>('stop')(exports) : undefined,
);

/**
 * esbuild, and so tsx, works through a helper process, which stays the parent's. Told to stop, it starts another when
 * next needed. This runs after the subprocesses are disowned, so the parent's helper is not signalled.
 */
const repair: Repair = {
  name: 'esbuild',
  prepare: () => stops().length > 0,
  child() {
    for (const stop of stops()) stop();
  },
};

export const esbuild: KnownPackage = {
  name: 'esbuild',
  tested: ['0.28'],
  // The thread serves the synchronous calls, which are over when they return. The helper process of the others may
  // hold a context, or owe an answer.
  safe: [{ kinds: ['thread'], when: 'always', files: /^lib\/main\.js$/ }],
  watch: findAtLoad(FILES, stops),
  repair,
};
