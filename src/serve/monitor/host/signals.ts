import { MAX_WORKERS } from '../../options.js';
import type { Service } from '../service.js';
import { echoWindows } from './duplicate-signals.js';
import { watchTerminal } from './terminal.js';

export function handleSignals(service: Service): void {
  const windows = echoWindows();
  let echo = { signal: '', until: 0 };
  const stop = (signal: 'SIGINT' | 'SIGTERM'): void => {
    if (!service.isStopping) {
      echo = { signal, until: performance.now() + windows[signal] };
      service.stop();
    } else if (signal !== echo.signal || performance.now() >= echo.until) {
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
