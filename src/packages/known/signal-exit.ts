import type { EventEmitter } from 'node:events';
import type { KnownPackage } from '../known-package.js';

const files = /^(dist\/[cm]js\/)?index\.js$/;

/** It checks the type of the pid, and reads it afresh to signal itself. Nothing reads the random id of its emitter. */
export const signalExit: KnownPackage = {
  name: 'signal-exit',
  tested: ['3', '4'],
  safe: [
    { kinds: ['pid'], when: 'always', files },
    { kinds: ['random'], when: 'loading', files },
  ],
};

type Listener = (...args: unknown[]) => void;

/** Where its copies keep their handlers, and count their listeners for each signal: version 3 first, then 4. */
export function signalExitEmitters() {
  const holder = globalThis as Record<
    symbol,
    { count: number; listeners?: Record<string, Listener[]> } | undefined
  >;
  return {
    older: (process as { __signal_exit_emitter__?: EventEmitter & { count: number } })
      .__signal_exit_emitter__,
    newer: holder[Symbol.for('signal-exit emitter')],
  };
}
