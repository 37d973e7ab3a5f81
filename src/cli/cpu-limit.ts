import { availableParallelism } from 'node:os';
import { cgroupFolders, readKernelFile } from '../ipc/proc.js';

/** The CPUs that this process may use, or its cgroup's limit, rounded up, if that is lower. */
export function usableCpus(root = '/'): number {
  const version2 = cgroupFolders(root).map((folder) => readKernelFile(folder, 'cpu.max').split(' '));
  const version1 = cgroupFolders(root, 'cpu').map((folder) =>
    ['cpu.cfs_quota_us', 'cpu.cfs_period_us'].map((file) => readKernelFile(folder, file)),
  );
  const limits = [...version2, ...version1].map(([quota, period]) =>
    Math.ceil(Number(quota) / Number(period)),
  );
  return Math.min(availableParallelism(), ...limits.filter((limit) => limit > 0));
}
