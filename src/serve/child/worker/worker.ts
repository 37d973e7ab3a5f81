import { performance } from 'node:perf_hooks';
import { orElse } from '../../../errors.js';
import type { Mold } from '../../../prefork/role.js';
import { hasDisconnected } from '../../../prefork/worker/cluster-worker.js';
import { endTasks, onTaskMessage } from '../diagnostics/tasks.js';
import { receiveMessages, tellMonitor } from '../program/link.js';
import { servers, updateReference } from '../program/listen.js';
import { holdStopSignals } from '../program/stop-signals.js';
import { showRole } from '../program/title.js';
import { Pieces } from '../../read-ahead.js';
import { takeConnection } from './accept.js';
import { drainAndExit, hurry } from './drain.js';
import { cancelLeaving, leave, stopWatchingWork, watchWork } from './leave.js';
import { endReadyCheck, sendCheckTargets } from './ready-check.js';
import { releaseConnections } from './release.js';
import { promote } from './promote.js';
import { closePassed } from './sticky.js';
import { sendModuleList } from './module-list.js';
import { currentLoad, resetRequests } from './traffic.js';
import { sendUsage } from './usage.js';

/** Serves the connections that the monitor hands over. Resolves only in a copy that is to be the next mold. */
export function runWorker(): Promise<Mold> {
  const pieces = new Pieces();
  return new Promise((resumeAsMold) => {
    receiveMessages((message, attachment) => {
      switch (message.type) {
        case 'connection':
          return takeConnection(message, attachment, message.wasRead ? pieces.takeBytes() : undefined);
        case 'piece':
          return pieces.add(message);
        case 'passed':
          return closePassed();
        case 'ping':
          // The size takes a descriptor to find out, and the program may have used them all.
          return tellMonitor({
            type: 'pong',
            rss: orElse(process.memoryUsage.rss),
            idle: performance.nodeTiming.idleTime,
            ...currentLoad(),
          });
        case 'list-modules':
          return sendModuleList();
        case 'measure':
          return sendUsage();
        case 'task':
        case 'cancel-task':
        case 'resume':
          return onTaskMessage(message, attachment);
        case 'check':
          return sendCheckTargets(message.folder);
        case 'checked':
          return endReadyCheck();
        case 'release':
          return releaseConnections(message.count);
        case 'hurry':
          return hurry();
        case 'may-leave':
          return void watchWork();
        case 'leave':
          return void leave();
        case 'stay':
          return cancelLeaving();
        case 'drain':
          cancelLeaving();
          return void drainAndExit(message);
        case 'promote':
          if (typeof attachment !== 'number') return;
          endTasks();
          stopWatchingWork();
          void promote(attachment, message.force).then((mold) => mold && resumeAsMold(mold));
      }
    });
    holdStopSignals();
    tellMonitor({ type: 'ready', pid: process.pid, keys: [...servers.keys()] });
    if (hasDisconnected()) tellMonitor({ type: 'disconnect' });
    resetRequests();
    updateReference();
    showRole(`worker ${process.env.FORKALL_WORKER_ID}`);
  });
}
