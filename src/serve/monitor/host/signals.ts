import { MAX_WORKERS } from '../../options.js';
import type { Service } from '../service.js';
import { duplicateWindowsMs } from './duplicate-signals.js';
import { watchTerminal } from './terminal.js';

export function handleSignals(service: Service): void {
  const windows = duplicateWindowsMs();
  let duplicate = { signal: '', until: 0 };
  const stop = (signal: 'SIGINT' | 'SIGTERM'): void => {
    if (!service.isStopping) {
      duplicate = { signal, until: performance.now() + windows[signal] };
      service.stop();
    } else if (signal !== duplicate.signal || performance.now() >= duplicate.until) {
      service.kill();
    }
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
  if (process.platform === 'win32') return;
  const hasJustClosed = watchTerminal();
  // The service logs its own failures.
  process.on('SIGHUP', () => (hasJustClosed() ? service.stop() : void service.reload().catch(() => {})));
  process.on('SIGUSR2', () => void service.refork().catch(() => {}));
  process.on('SIGTTIN', () => service.resize(Math.min(service.pool.size + 1, MAX_WORKERS)));
  process.on('SIGTTOU', () => service.resize(Math.max(service.pool.size - 1, 1)));
}
