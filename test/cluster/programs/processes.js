import { readFileSync } from 'node:fs';

/** The kernel's mark on a process that has not called exec since it was forked. */
const PF_FORKNOEXEC = 0x40;

/** From the state on. */
const statusOf = (pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');

export const isFork = (pid) => (Number(statusOf(pid)[6]) & PF_FORKNOEXEC) !== 0;

export function hasEnded(pid) {
  try {
    return statusOf(pid)[0] === 'Z';
  } catch {
    return true;
  }
}

/** Zombies too. */
export const children = (pid = process.pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);

export const molds = (primary = process.pid) =>
  children(primary).filter((pid) => readFileSync(`/proc/${pid}/comm`, 'utf8') === 'forkall mold\n');
