import type { Finding } from '../../fork/repair.js';
import { sortFindings } from '../../loading/finding-order.js';
import { inspectFork } from '../../loading/inspect.js';
import { importsForkall } from '../../loading/knows-forks.js';
import { describeSharing, sharingNothing, type Sharing } from '../../loading/sharing.js';
import { NativeChannel } from '../../ipc/channel.js';
import { FirstRun } from '../../prefork/first-run/first-run.js';
import { assumeSlot, WORKER_VARIABLES } from '../../prefork/worker/identity.js';
import { forkAddon } from '../../native/fork-addon.js';
import type { DoctorLaunch, Report } from '../messages.js';

const HARMLESS =
  'Harmless under serve, where each worker has its own. For what fork() does to it, add --share all.';

/** Call it before the user's code, and what it returns when the program has loaded. */
export function watchFirstRun(share: DoctorLaunch['share'], onFork: () => void): () => Report {
  let ownChannel: number | undefined;
  const firstRun = new FirstRun({
    share,
    unsetVariables: WORKER_VARIABLES,
    isPrivateVariable: (name) => WORKER_VARIABLES.includes(name),
    keep: () => (ownChannel === undefined ? [] : [ownChannel]),
    onStop: () => assumeSlot(1),
    onCopy(fd) {
      ownChannel = fd;
      onFork();
    },
    runMold(shared) {
      new NativeChannel<never, Sharing>(ownChannel!, true).send(describeSharing(shared));
      forkAddon().exitNow(0);
    },
  });
  firstRun.begin();

  return () => {
    const outcome = firstRun.finish();
    const findings = inspectFork();
    const sharing =
      'shared' in outcome
        ? describeSharing(outcome.shared)
        : 'reason' in outcome
          ? sharingNothing(outcome.reason)
          : awaitMold('copy' in outcome ? outcome.copy.fd : -1);
    const meetsForks = (outcome.role === 'mold' && outcome.passesActs) || importsForkall(firstRun.ownFiles);
    return { sharing, findings: meetsForks ? findings : sortFindings(findings.map(asNote)) };
  };
}

function awaitMold(fd: number): Sharing {
  return new NativeChannel<Sharing, never>(fd, true).receive(-1)?.[0] ?? sharingNothing('the mold ended');
}

const asNote = (finding: Finding): Finding => ({ ...finding, severity: 'info', advice: HARMLESS });
