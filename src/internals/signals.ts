import { internalBinding, unknownRuntime } from './node.js';

export interface SignalHandle {
  onsignal?: () => void;
  start(signal: number): number;
  ref(): void;
  unref(): void;
}

/** Unlike `process.on`, the program cannot remove this. It does not keep the process alive. */
export function watchSignal(signal: number, onSignal: () => void): SignalHandle {
  const { Signal } = internalBinding<{ Signal?: new () => SignalHandle }>('signal_wrap');
  const handle = Signal && new Signal();
  if (handle?.start(signal) !== 0) throw unknownRuntime(`signal ${signal} could not be watched`);
  handle.onsignal = onSignal;
  handle.unref();
  return handle;
}
