import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { findProgram } from '../../test/helpers/tools.ts';

export const isInNamespace = (): boolean => process.env.BENCH_IN_NAMESPACE === '1';

/** Runs this script again in a network namespace with only loopback, and with mounts of its own. Returns only there. */
export function enterNamespace(): void {
  if (isInNamespace()) {
    const others = Object.keys(networkInterfaces()).filter((name) => name !== 'lo');
    if (others.length > 0) throw new Error(`The namespace has more than loopback: ${others.join(', ')}.`);
    return;
  }
  const flags = ['--net', '--mount', ...(process.getuid!() === 0 ? [] : ['--map-root-user'])];
  const script = ['sh', '-c', 'ip link set lo up && exec "$@"', 'sh', ...process.argv];
  // By exec, so that a signal for this process reaches the script.
  process.execve!(findProgram('unshare')!, ['unshare', ...flags, ...script], {
    ...process.env,
    BENCH_IN_NAMESPACE: '1',
  });
}

/** How often the kernel has refused to send to an IPv4 address outside this namespace, a name server's included. */
export function countRefusals(): number {
  const [names, counts] = readFileSync('/proc/net/snmp', 'utf8')
    .split('\n', 2)
    .map((line) => line.split(' '));
  return Number(counts![names!.indexOf('OutNoRoutes')]);
}
