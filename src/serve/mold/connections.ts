import { readdirSync } from 'node:fs';
import { serveAddon } from '../../native/serve-addon.js';

/** Workers make their own connections. The mold's would take a database's slots, and fill up with unread messages. */
export function dropConnections(): void {
  for (const fd of readdirSync('/proc/self/fd').map(Number)) {
    if (fd > 2) serveAddon().shutDownConnection(fd);
  }
}
