import { availableParallelism, cpus } from 'node:os';
import { cgroupFolders, readKernelFile } from './proc.js';

/** The CPUs that this process may use, or its cgroup's limit, rounded up, if that is lower. */
export function usableCpus(root = '/'): number {
  const version2 = cgroupFolders(root).map((folder) => readKernelFile(folder, 'cpu.max').split(' '));
  const version1 = cgroupFolders(root, 'cpu').map((folder) =>
    ['cpu.cfs_quota_us', 'cpu.cfs_period_us'].map((file) => readKernelFile(folder, file)),
  );
  const limits = [...version2, ...version1]
    .map(([quota, period]) => Math.ceil(Number(quota) / Number(period)))
    .filter((limit) => limit > 0);
  // From Node 22 on, availableParallelism() applies the limit itself, and rounds it down.
  const available = availableParallelism();
  return limits.length === 0 ? available : Math.min(Math.max(available, allowedCpus(root)), ...limits);
}

/** The size of the affinity mask, which may also list CPUs that are offline. 0 if it is not known. */
function allowedCpus(root: string): number {
  const mask = /^Cpus_allowed:\s*([\da-f,]+)$/m.exec(readKernelFile(root, 'proc/self/status'))?.[1] ?? '0';
  const bits = BigInt(`0x${mask.replaceAll(',', '')}`).toString(2);
  return Math.min(bits.replaceAll('0', '').length, cpus().length);
}
