// Tells systemd how the service is doing: sd_notify(3).
import { execFile } from 'node:child_process';
import { canFork } from '../../../native/load.js';
import { serveAddon } from '../../../native/serve-addon.js';
import type { Log } from '../output/log.js';
import type { Service, State } from '../service.js';

/**
 * Removes systemd's variables from the environment, so that only the monitor sends notifications.
 * The function that it returns resolves when all has been sent.
 */
export function notifySystemd(service: Service, log: Log): () => Promise<void> {
  const { NOTIFY_SOCKET: socket, WATCHDOG_USEC: watchdog } = process.env;
  if (!socket) return async () => {};
  for (const name of ['NOTIFY_SOCKET', 'WATCHDOG_USEC', 'WATCHDOG_PID']) delete process.env[name];

  let sending = Promise.resolve();
  const notify = (...lines: string[]): void => {
    sending = sending
      .then(() => send(socket, lines))
      .catch((error: Error) => log.warn('notify-failed', `systemd could not be notified: ${error.message}`));
  };
  service.on('state', (state) => notify(...linesFor(state), `STATUS=${state}`));
  if (Number(watchdog) > 0) setInterval(notify, Number(watchdog) / 2000, 'WATCHDOG=1');
  return () => sending;
}

function linesFor(state: State): string[] {
  if (state === 'reloading') return ['RELOADING=1', `MONOTONIC_USEC=${process.hrtime.bigint() / 1000n}`];
  if (state === 'stopping') return ['STOPPING=1'];
  return state === 'serving' ? ['READY=1'] : [];
}

async function send(socket: string, lines: string[]): Promise<void> {
  if (canFork) return serveAddon().sendDatagram(socket, lines.join('\n'));
  const env = { ...process.env, NOTIFY_SOCKET: socket };
  await new Promise((resolve, reject) => {
    execFile('systemd-notify', lines, { env }, (error) => (error ? reject(error) : resolve(undefined)));
  });
}
