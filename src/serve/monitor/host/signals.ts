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
  const shift = (by: number): void => {
    const { min, max } = service.scaler.range;
    const moved = (count: number) => Math.min(Math.max(count + by, 1), MAX_WORKERS);
    service.resize({ min: moved(min), max: moved(max) }, moved(service.pool.size));
  };
  process.on('SIGTTIN', () => shift(1)).on('SIGTTOU', () => shift(-1));
}
