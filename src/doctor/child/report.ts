import type { Finding } from '../../fork/repair.js';
import { sortFindings } from '../../loading/finding-order.js';
import { inspectFork } from '../../loading/inspect.js';
import { describeSharing, sharingNothing, type Sharing } from '../../loading/sharing.js';
import { hasImportedForkall } from '../../loading/sites.js';
import { NativeChannel } from '../../ipc/channel.js';
import { FirstRun, type Outcome } from '../../prefork/first-run/first-run.js';
import { setHost } from '../../prefork/host.js';
import { provideClusterWorker } from '../../prefork/worker/cluster-worker.js';
import { assumeSlot, omitPm2Variables, WORKER_VARIABLES } from '../../prefork/worker/identity.js';
import { forkAddon } from '../../native/fork-addon.js';
import type { DoctorLaunch, Report } from '../messages.js';

const HARMLESS =
  'Harmless under serve, where each worker has its own. For what fork() does to it, add --share all.';

/** Call it before the user's code, and what it returns when the program has loaded. */
export function watchFirstRun(share: DoctorLaunch['share'], onFork: () => void): () => Report {
  if (process.env.FORKALL_PM2_VARIABLES === '0') omitPm2Variables();
  provideClusterWorker({ act: (...act) => firstRun.act(...act), onDisconnect() {} });
  setHost({
    share,
    unsetVariables: WORKER_VARIABLES,
    isPrivateVariable: (name) => WORKER_VARIABLES.includes(name),
    keep: () => [],
    onRole({ name }) {
      if (name === 'first-worker') assumeSlot(1);
      if (name === 'copy') onFork();
    },
    // The mold only says what it holds.
    beforeMold({ shared }, previous) {
      if (previous.name === 'copy')
        new NativeChannel<never, Sharing>(previous.channel, true).send(describeSharing(shared));
      forkAddon().exitNow(0);
    },
    receiveOrder: () => undefined,
  });
  const firstRun: FirstRun = new FirstRun();
  firstRun.begin();

  return () => {
    const outcome = firstRun.finish()!;
    const findings = inspectFork();
    const meetsForks = (outcome.type === 'self' && outcome.mold.loadsOnce) || hasImportedForkall();
    return {
      sharing: sharingOf(outcome),
      findings: meetsForks ? findings : sortFindings(findings.map(asNote)),
    };
  };
}

function sharingOf(outcome: Outcome): Sharing {
  if (outcome.type === 'self' || outcome.type === 'again') return describeSharing(outcome.mold.shared);
  if (outcome.type === 'none') return sharingNothing(outcome.reason);
  const [sharing] = new NativeChannel<Sharing, never>(outcome.copy.fd, true).receive(-1) ?? [];
  return sharing ?? sharingNothing('the mold ended');
}

const asNote = (finding: Finding): Finding => ({ ...finding, severity: 'info', advice: HARMLESS });
