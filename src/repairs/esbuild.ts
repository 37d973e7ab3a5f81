import type { Repair } from '../fork/repair.js';
import { copiesOf } from './packages.js';

const copies = copiesOf<{ stop?(): unknown }>(/\/esbuild\/lib\/main\.js$/);

/**
 * esbuild, and so tsx, works through a helper process, which stays the parent's. Told to stop, it starts another when
 * next needed. This runs after the subprocesses are disowned, so the parent's helper is not signalled.
 */
export const esbuild: Repair = {
  name: 'esbuild',
  prepare: () => copies().length > 0,
  child() {
    for (const copy of copies()) copy.stop?.();
  },
};
