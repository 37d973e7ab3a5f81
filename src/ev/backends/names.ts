import { canFork } from '../../native/load.js';

export type BackendName = 'epoll' | 'poll' | 'select';

/** The back ends that work here, best first. */
export function supportedBackends(): BackendName[] {
  return canFork ? ['epoll', 'poll', 'select'] : [];
}

/** The back ends without known faults here, best first. On Linux that is all of them. */
export function recommendedBackends(): BackendName[] {
  return supportedBackends();
}

/** The back ends of loops that `embed` accepts. */
export function embeddableBackends(): BackendName[] {
  return canFork ? ['epoll'] : [];
}
