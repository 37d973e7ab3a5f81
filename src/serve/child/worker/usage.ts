import { getHeapStatistics } from 'node:v8';
import { tellMonitor } from '../program/link.js';

export function sendUsage(): void {
  const { user, system } = process.cpuUsage();
  const { used_heap_size: heapUsed, heap_size_limit: heapLimit } = getHeapStatistics();
  tellMonitor({ type: 'usage', cpuTime: (user + system) / 1000, heapUsed, heapLimit });
}
