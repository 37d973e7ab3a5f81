import { MAX_WORKERS } from '../../options.js';
import type { Service } from '../service.js';

/** Under `npm start`, one Ctrl-C comes twice: from the terminal, and passed on by npm. */
const ECHO = 250;

export function obeySignals(service: Service): void {
  let stopAskedAt = -Infinity;
  const stop = (signal: NodeJS.Signals): void => {
    if (!service.isStopping) {
      stopAskedAt = performance.now();
      service.stop();
    } else if (!(signal === 'SIGINT' && process.stderr.isTTY && performance.now() - stopAskedAt < ECHO)) {
      service.kill();
    }
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
  if (process.platform === 'win32') return;
  // The service logs its own failures.
  process.on('SIGHUP', () => void service.reload().catch(() => {}));
  process.on('SIGUSR2', () => void service.refork().catch(() => {}));
  process.on('SIGTTIN', () => service.resize(Math.min(service.pool.size + 1, MAX_WORKERS)));
  process.on('SIGTTOU', () => service.resize(Math.max(service.pool.size - 1, 1)));
}
