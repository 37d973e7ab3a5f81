// Made-up packages, one for each private act. Each is a few lines of CommonJS, which the harness puts in any form.
import type { CheckName } from '../harness/checks.ts';
import type { Case } from '../harness/program.ts';

/** `wrong` is the verdict that its first check gets when the whole program is loaded once and forked. */
type Line = [name: string, checks: CheckName[], wrong: RegExp | undefined, more?: Partial<Case>];

export interface Act extends Case {
  wrong: RegExp | undefined;
}

const kind = (lines: Line[]): Act[] =>
  lines.map(([name, checks, wrong, more]) => {
    return { name, file: `made-up/${name}.cjs`, checks, wrong, needs: ['desk'], ...more };
  });

/** Two workers that load at once race for its file, under node:cluster too. Of the steps, only a refork starts two. */
const withoutLock: Partial<Case> = { notAs: ['request', 'bundled-request'], notThrough: ['refork'] };

export const actsByKind = {
  'An identity that outlives its connection': kind([
    ['session', ['unique'], /repeated/],
    ['unix-socket', ['unique'], /repeated/],
    ['fetched-lease', ['unique'], /repeated/],
    ['http-lease', ['unique'], /repeated/],
    ['udp-lease', ['unique'], /repeated/],
  ]),
  'State that lives in a connection': kind([
    ['subscription', ['echo'], /Disconnected/],
    ['lock', ['leader'], /several/],
    ['helper-process', ['echo'], /Disconnected/],
  ]),
  'Work that the mold had taken': kind([
    ['taken-job', ['once'], /repeated/],
    ['taken-file', ['once'], /repeated/],
    ['blocking-pop', ['once'], /lost/],
  ]),
  'A generator that forkall does not know': kind([
    ['seeded-generator', ['unique'], /repeated/],
    ['byte-pool', ['unique'], /repeated/],
    ['random-prefix', ['unique'], /repeated/],
    ['web-random', ['unique'], /repeated/],
    ['key-pair', ['unique'], /repeated/],
    ['random-uuid', ['unique'], /repeated/],
    ['random-int', ['unique'], /repeated/],
    ['dev-urandom', ['unique'], /repeated/],
    ['context-random', ['unique'], /repeated/],
    ['thread', ['unique'], /repeated/],
    ['addon-generator', ['unique'], /repeated/],
  ]),
  'A fact about the process, kept': kind([
    ['kept-pid', ['pid'], /not its own/],
    ['imported-pid', ['pid'], /not its own/],
    ['pid-from-import', ['pid'], /not its own/],
    ['proc-self', ['pid'], /not its own/],
    ['command-output', ['pid'], /not its own/],
    ['cpu-baseline', ['echo'], /not its own/],
    ['fine-clock', ['unique'], /repeated/],
    ['kept-number', ['instance', 'leader'], /has no "instance"/],
    ['copied-environment', ['instance'], /has no "instance"/],
  ]),
  'Output queued in memory': kind([['queued-span', ['once'], /repeated/]]),
  'Descriptors of native code': kind([
    ['addon-socket', ['unique'], /Disconnected/],
    ['sqlite', ['unique'], /repeated/, { sinceNode: 22 }],
  ]),
  'A file that one process made its own': kind([
    ['temporary-folder', ['unique'], /repeated/],
    ['claimed-slot', ['unique'], /repeated/],
    ['appended-starts', ['unique'], /repeated/, withoutLock],
    ['counted-starts', ['unique'], /repeated/, withoutLock],
  ]),
  'A mold that has missed events': kind([
    ['watch', ['current'], /stale/],
    // A poll catches up by itself.
    ['watch-file', ['current'], undefined],
    ['watch-iterator', ['current'], /stale/],
    ['next-second', ['moment'], /before its start/],
    ['polled-schedule', ['moment'], /before its start/],
    ['next-hour', ['moment'], /before its start/],
  ]),
};

export const acts = Object.values(actsByKind).flat();
