// Where Linux shares the CPUs among sessions, a nice value counts only within one. See "The autogroup feature" in sched(7).
import type { ChildProcess } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { getPriority } from 'node:os';

/** The kernel takes one such change in 100 ms from users without privileges. */
const RETRY_DELAY = 100;

/** For a child that leads a new session, and would otherwise escape `nice forkall serve`. */
export function passNiceToSession(child: ChildProcess): void {
  if (process.platform !== 'linux' || child.exitCode !== null || child.signalCode !== null) return;
  try {
    const nice = getPriority();
    if (nice !== 0) writeFileSync(`/proc/${child.pid}/autogroup`, String(nice));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN')
      setTimeout(passNiceToSession, RETRY_DELAY, child).unref();
  }
}
