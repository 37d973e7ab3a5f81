import type { Finding } from '../../fork/repair.js';
import { sortFindings } from '../../loading/finding-order.js';
import { inspectFork } from '../../loading/inspect.js';
import { describeSharing, sharingNothing, type Shared, type Sharing } from '../../loading/sharing.js';
import { hasImportedForkall } from '../../loading/sites.js';
import { NativeChannel } from '../../ipc/channel.js';
import { readMemfdPayload, writeMemfdPayload } from '../../ipc/memfd-payload.js';
import { application } from '../../packages/application.js';
import { declaredSafeActs, usedOnTrial } from '../../packages/safe-acts.js';
import { FirstRun, type Outcome } from '../../prefork/first-run/first-run.js';
import { setHost } from '../../prefork/host.js';
import type { Mold } from '../../prefork/role.js';
import { provideClusterWorker } from '../../prefork/worker/cluster-worker.js';
import { assumeSlot, omitPm2Variables, variableOf, WORKER_VARIABLES } from '../../prefork/worker/identity.js';
import { forkAddon } from '../../native/fork-addon.js';
import { CHANNEL_FD, type DoctorLaunch, type MoldFacts, type Report, type RunPlan } from '../messages.js';
import { captureValues, type CaptureOptions } from '../two-runs/capture.js';
import { Acts } from './acts.js';
import { send } from './send.js';
import { beginTrial } from './trial.js';
import { liveBytes } from './weights.js';

const HARMLESS =
  'Harmless under serve, where each worker has its own. For what fork() does to it, add --share all.';

/** What a mold tells the first run. */
interface MoldReport extends MoldFacts {
  readonly shared: Shared;
  readonly left: readonly string[];
}

const folder = process.cwd();

/** Call it before the user's code, and what it returns when the program has loaded, which sends the report. */
export function watchFirstRun(launch: DoctorLaunch, onFork: () => void): () => void {
  const { share, slot, entry, trial, captures, weighs = false } = launch;
  if (process.env.FORKALL_PM2_VARIABLES === '0') omitPm2Variables();
  if (trial !== undefined) beginTrial(trial);
  provideClusterWorker({ act: (...act) => firstRun.act(...act), onDisconnect() {} });
  setHost({
    share,
    earlier: trial && { secrets: trial.secrets },
    unsetVariables: WORKER_VARIABLES,
    isPrivateVariable: (name) => WORKER_VARIABLES.includes(name),
    firstWorkerVariable: (name) => variableOf(name, slot),
    keep: () => [CHANNEL_FD],
    onRole({ name }) {
      if (name === 'first-worker') assumeSlot(slot);
      if (name === 'copy') onFork();
    },
    // The mold only says what it holds.
    beforeMold(mold, previous) {
      const report = examineMold(mold, trial);
      if (previous.name === 'copy')
        new NativeChannel<never, 'mold'>(previous.channel, true).send('mold', writeMemfdPayload(report));
      forkAddon().exitNow(0);
    },
    receiveOrder: () => undefined,
  });
  const acts = new Acts(entry, weighs);
  const firstRun: FirstRun = new FirstRun();
  firstRun.begin();

  return () => {
    const outcome = firstRun.finish()!;
    const meetsForks = (outcome.type === 'self' && outcome.mold.loadsOnce) || hasImportedForkall();
    const mold = outcome.type === 'copy' ? awaitMold(outcome.copy.fd) : wholeMoldOnTrial(outcome, trial);
    const seen = acts.list(mold && { ...mold, stop: mold.shared.stop });
    const findings = inspectFork();
    const report: Report = {
      sharing: sharingOf(outcome, mold),
      findings: meetsForks ? findings : sortFindings(findings.map(asNote)),
      isHarmless: !meetsForks,
      findingsOfWhole: findings,
      acts: seen,
      mold: mold && { heapBytes: mold.heapBytes, used: mold.used, secrets: mold.secrets },
      application: { manifest: application().manifest, safeActs: declaredSafeActs() },
    };
    // First, since a capture can run out of memory.
    send({ type: 'report', report });
    if (captures === 'program' && acts.any) capture({});
  };
}

/** With the declarations on trial, the first run itself may have become fit to be the mold. */
const wholeMoldOnTrial = (outcome: Outcome, trial: RunPlan['trial']): MoldReport | undefined =>
  trial && outcome.type === 'self' ? examineMold(outcome.mold, trial) : undefined;

function examineMold({ shared, left, secrets, midway }: Mold, trial: RunPlan['trial']): MoldReport {
  const report = { heapBytes: liveBytes(), used: usedOnTrial(), secrets, shared, left };
  if (trial === undefined || report.used.length === 0) return report;
  const { heapBytes, sharedModules } = trial.toBeat;
  if (!midway || report.heapBytes > heapBytes || shared.sharedModules > sharedModules)
    capture({ isMold: true });
  return report;
}

function awaitMold(fd: number): MoldReport | undefined {
  const [, payload] = new NativeChannel<'mold', never>(fd, true).receive(-1) ?? [];
  return payload === undefined ? undefined : readMemfdPayload<MoldReport>(payload);
}

function capture(options: CaptureOptions): void {
  send({ type: 'capturing' });
  try {
    send({ type: 'values', values: captureValues(folder, options) });
  } catch (error) {
    send({ type: 'values', error: String((error as Error).stack) });
  }
}

function sharingOf(outcome: Outcome, mold: MoldReport | undefined): Sharing {
  if (outcome.type === 'self' || outcome.type === 'again') return describeSharing(outcome.mold.shared);
  if (outcome.type === 'none') return sharingNothing(outcome.reason);
  return mold ? describeSharing(mold.shared) : sharingNothing('the mold ended');
}

const asNote = (finding: Finding): Finding => ({ ...finding, severity: 'info', advice: HARMLESS });
