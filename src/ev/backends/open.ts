import type { Backend } from './backend.js';
import { EpollBackend } from './epoll.js';
import type { BackendName } from './names.js';
import { PollBackend } from './poll.js';
import { SelectBackend } from './select.js';

const BACKENDS = { epoll: EpollBackend, poll: PollBackend, select: SelectBackend };

export function openBackend(name: BackendName): Backend {
  return new BACKENDS[name]();
}
