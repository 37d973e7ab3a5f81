import type { Socket } from 'node:net';
import { atFork, canFork, fork, forkId, forkSync, holdForks, type Child } from 'forkall';

declare const socket: Socket;

canFork satisfies boolean;
forkId() satisfies number;
fork({
  timeout: 1,
  keep: new Set([3, socket]),
  timers: 'drop',
  exitHandlers: 'keep',
  ipc: true,
}) satisfies Promise<Child | null>;

using child = forkSync();
using hooks = atFork({ prepare: async () => {}, parent: null });
using hold = holdForks('reason');
[hooks, hold] satisfies (() => void)[];
child?.on('exit', (code, signal) => [code satisfies number | null, signal satisfies NodeJS.Signals | null]);

// @ts-expect-error: a child may be null
forkSync().kill();
// @ts-expect-error: not one of the choices
void fork({ timers: 'stop' });
// @ts-expect-error: a hold needs a reason
holdForks();
