import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';

/** The CPUs that this process may use, or its cgroup's limit, rounded up, if that is lower. */
export function usableCpus(root = '/'): number {
  const read = (...path: string[]): string => {
    try {
      return readFileSync(posix.join(root, ...path), 'utf8');
    } catch {
      return '';
    }
  };
  let cpus = availableParallelism();
  for (const [, controllers, group] of read('proc/self/cgroup').matchAll(/^\d+:([^:]*):(.*)$/gm)) {
    const isVersion2 = controllers === '';
    if (!isVersion2 && !controllers!.split(',').includes('cpu')) continue;
    // Any ancestor may set the limit. And in a container the group may be mounted as the root, whatever its name.
    for (let path = posix.resolve('/', group!); ; path = posix.dirname(path)) {
      const [quota, period] = isVersion2
        ? read('sys/fs/cgroup', path, 'cpu.max').split(' ')
        : ['cpu.cfs_quota_us', 'cpu.cfs_period_us'].map((file) => read('sys/fs/cgroup/cpu', path, file));
      const limit = Number(quota) / Number(period);
      if (limit > 0) cpus = Math.min(cpus, Math.ceil(limit));
      if (path === '/') break;
    }
  }
  return cpus;
}
