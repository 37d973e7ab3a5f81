// What serve resets when the role of a process changes.
import { serveAddon } from '../../native/serve-addon.js';
import type { Role } from '../../prefork/role.js';
import { assumeSlot } from '../../prefork/worker/identity.js';
import { announceMold, expectedKeys } from './mold.js';
import { launch, leaveMonitor, switchChannel } from './program/link.js';
import { notePipes, tagAsWorker } from './program/output-pipes.js';
import { protectSocketPath } from './program/socket-paths.js';
import { releaseStopSignals } from './program/stop-signals.js';
import { showRole } from './program/title.js';
import { forgetSessions } from './worker/sessions.js';
import { setShedding } from './worker/traffic.js';

export function resetForRole(role: Role, previous: Role): void {
  switch (role.name) {
    case 'first-run':
      return notePipes();
    case 'first-worker':
      tagAsWorker();
      return assumeSlot(launch.identity.slot, launch.identity.id);
    case 'copy':
      switchChannel(role.channel);
      if (previous.name !== 'worker') return;
      releaseStopSignals();
      setShedding(false);
      return forgetSessions();
    case 'mold':
      if (previous.name === 'first-run' || previous.name === 'first-worker') serveAddon().noteMoldGroup();
      showRole('mold');
      return announceMold(role);
    case 'spare':
      return showRole('spare');
    case 'worker':
      if (previous.name === 'spawned') assumeSlot(launch.identity.slot, launch.identity.id);
      if (typeof role.origin === 'string' || !role.origin.midway) return;
      for (const key of expectedKeys) protectSocketPath(key.slice(0, key.lastIndexOf('#')));
      return;
    case 'detached':
      delete process.send;
      return leaveMonitor();
  }
}
