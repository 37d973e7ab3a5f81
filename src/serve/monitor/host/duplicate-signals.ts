// A signal to a process group can arrive twice: from its sender, and passed on by the parent, as under `npm start`.
import { readFileSync } from 'node:fs';
import { hasControllingTerminal } from './terminal.js';

const PACKAGE_MANAGER = /(?:^|\/)(?:np[mx]|pnp[mx]|yarn|bunx?)(?:-[\w.]+)?(?:\.[cm]?js)?$/;

/** For a parent that is known to pass signals on, and for one that might. */
const CERTAIN_ECHO = 1000;
const POSSIBLE_ECHO = 250;

/** For how long after a stop signal the same one again is taken for its echo. */
export function echoWindows(): Record<'SIGINT' | 'SIGTERM', number> {
  const parent = readProc(`${process.ppid}/cmdline`).split(/[\0 ]/, 2);
  if (parent.some((word) => PACKAGE_MANAGER.test(word)))
    return { SIGINT: CERTAIN_ECHO, SIGTERM: CERTAIN_ECHO };
  const sharesGroup = groupOf(process.ppid) === groupOf(process.pid);
  return {
    SIGINT: sharesGroup || process.stderr.isTTY || hasControllingTerminal() ? POSSIBLE_ECHO : 0,
    SIGTERM: 0,
  };
}

function groupOf(pid: number): string | undefined {
  const stat = readProc(`${pid}/stat`);
  return stat.slice(stat.lastIndexOf(')')).split(' ')[3];
}

function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}
