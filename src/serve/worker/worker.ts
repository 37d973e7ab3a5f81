import { basename } from 'node:path';
import { launch, receiveMessages, tellMonitor } from '../program/link.js';
import { allowExclusiveServers, servers, updateReference } from '../program/listen.js';
import { holdStopSignals } from '../program/stop-signals.js';
import { takeConnection } from './accept.js';
import { drainAndExit } from './drain.js';
import { promote } from './promote.js';
import { currentLoad, resetTraffic } from './traffic.js';

/** Serves the connections that the monitor hands over. Returns only in a new mold. */
export function runWorker(): Promise<void> {
  return new Promise((resumeAsMold) => {
    receiveMessages((message, attachment) => {
      if (message.type === 'connection') {
        takeConnection(message.key, attachment);
      } else if (message.type === 'ping') {
        tellMonitor({ type: 'pong', rss: process.memoryUsage.rss(), ...currentLoad() });
      } else if (message.type === 'drain') {
        void drainAndExit(message.patient);
      } else if (message.type === 'promote' && typeof attachment === 'number') {
        void promote(attachment, message.force).then((inMold) => inMold && resumeAsMold());
      }
    });
    holdStopSignals();
    tellMonitor({ type: 'ready', pid: process.pid, keys: [...servers.keys()] });
    resetTraffic();
    allowExclusiveServers();
    updateReference();
    process.title = `forkall worker ${process.env.FORKALL_WORKER_ID} ${basename(launch.entry)}`;
  });
}
