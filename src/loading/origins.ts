import { setOrigin } from '../fork/origins.js';
import { onResource } from '../internals/init-hook.js';
import { callStack, describeSite } from './sites.js';

const NAMED_IN_FINDINGS =
  /^(Timeout|(TCP|PIPE)(SERVER)?WRAP|(TLS|UDP|PROCESS|FSEVENT)WRAP|STATWATCHER|HTTP2SESSION|WORKER)$/;

/** Notes who makes each timer and handle, for findings. Returns "stop". */
export function trackOrigins(): () => void {
  return onResource((type, resource) => {
    const site = NAMED_IN_FINDINGS.test(type) ? describeSite(callStack()) : undefined;
    if (site !== undefined) setOrigin(resource, site);
  });
}
