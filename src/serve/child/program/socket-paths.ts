// Programs remove the path of their Unix socket before they listen, and when they end. While the monitor serves other
// workers on that path, removing it does nothing.
import { guardRemovals, statusOf } from '../../../prefork/removals.js';
import { hasMonitor } from './link.js';

const paths = new Set<string>();

export function protectSocketPath(path: string): void {
  paths.add(path);
}

export function guardSocketPaths(): void {
  guardRemovals((path) => paths.has(path) && hasMonitor() && statusOf(path)?.isSocket() === true);
}
