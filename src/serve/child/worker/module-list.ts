// What a worker has loaded, for the fresh mold of a refork to preload.
import { closeSync } from 'node:fs';
import { orElse } from '../../../errors.js';
import { writeMemfdPayload } from '../../../ipc/memfd-payload.js';
import { listUnwatchedModules } from '../../../loading/modules/list.js';
import { tellMonitor } from '../program/link.js';
import { restartSocketTimeouts } from './shed.js';

export function sendModuleList(): void {
  const payload = orElse(() => writeMemfdPayload(listUnwatchedModules()));
  tellMonitor({ type: 'modules-listed' }, payload);
  if (payload !== undefined) closeSync(payload);
  // This may have taken seconds.
  restartSocketTimeouts();
}
