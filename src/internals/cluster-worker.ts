// The channel that Node has set up between a cluster worker and its primary.
import { internalModule, unknownRuntime } from './node.js';
import { beforeCall } from './wrap.js';

export interface PrimaryChannel {
  readonly fd: number;
  stopReading(): void;
  startReading(): void;
  /** Calls `listener` before anything is sent, by the program or by Node's cluster code. Returns "stop". */
  beforeSending(listener: () => void): () => void;
  /** Says what a worker says first. */
  sayOnline(): void;
}

interface Pipe {
  readonly fd: number;
  readStart(): number;
  readStop(): number;
}

export function primaryChannel(): PrimaryChannel {
  const { kChannelHandle } = internalModule<{ kChannelHandle?: symbol }>('internal/child_process');
  const { sendHelper } = internalModule<{ sendHelper?(to: object, message: object, handle: null): boolean }>(
    'internal/cluster/utils',
  );
  const pipe = kChannelHandle && (Reflect.get(process, kChannelHandle) as Pipe | undefined);
  if (typeof pipe?.readStop !== 'function' || sendHelper === undefined || !('_send' in process)) {
    throw unknownRuntime("a cluster worker's channel was not found");
  }
  return {
    fd: pipe.fd,
    stopReading: () => void pipe.readStop(),
    startReading: () => void pipe.readStart(),
    beforeSending: (listener) => beforeCall(process, '_send', listener),
    sayOnline: () => void sendHelper(process, { act: 'online' }, null),
  };
}
