// A mold that has gone past private acts names what a fork will harm.
import type { Finding } from '../../fork/repair.js';
import { inspectFork } from '../../loading/inspect.js';
import { BUSY_TIMEOUT_MS } from '../../loading/loaded.js';
import { clip } from '../messages.js';
import { tellMonitor } from './program/link.js';

export function reportFindings(unfinished: string | undefined): void {
  for (const finding of [...(unfinished === undefined ? [] : [stillWaiting(unfinished)]), ...inspectFork()]) {
    if (finding.severity === 'info') continue;
    const { subject, advice } = finding;
    tellMonitor({ type: 'finding', finding: { ...finding, subject: clip(subject), advice: clip(advice) } });
  }
}

const stillWaiting = (unfinished: string): Finding => ({
  kind: 'loading',
  severity: 'warning',
  subject: `${BUSY_TIMEOUT_MS / 1000} s after it listened, the program was still waiting for ${unfinished}`,
  advice:
    "Workers start from here, without the mold's connections and subprocesses. If that is too early, listen " +
    "later, or use --wait-ready and call process.send('ready').",
});
