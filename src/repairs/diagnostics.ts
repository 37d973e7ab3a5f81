import { codedError } from '../errors.js';
import type { Repair } from '../fork/repair.js';
import { isInspectorOpen, isTracing, optionValue } from '../internals/diagnostics.js';

let flags: string[] | undefined;

/** Each of these writes to one file whose name was fixed at start-up. */
function profilerFlags(): string[] {
  const ofV8 = process.execArgv.filter((flag) => flag === '--prof');
  return [...['--cpu-prof', '--heap-prof'].filter((flag) => optionValue(flag)), ...ofV8];
}

function obstacles(): { subject: string; advice: string }[] {
  const found = (flags ??= profilerFlags()).map((flag) => ({
    subject: `${flag} is on, and every process would write the same file`,
    advice: 'Leave the flag out, and profile inside the child with node:inspector.',
  }));
  if (isTracing()) {
    found.push({
      subject: 'trace events are on, and every process would write the same file',
      advice: 'Turn them off before forking.',
    });
  }
  if (isInspectorOpen()) {
    found.push({
      subject: 'the inspector is open, and a child would answer on its port',
      advice: 'Call inspector.close() before forking, or drop --inspect and send SIGUSR1 to the child.',
    });
  }
  return found;
}

/** Debuggers and profilers that two processes cannot share. There is no repair, only a refusal. */
export const diagnostics: Repair = {
  name: 'diagnostics',
  inspect: () => obstacles().map((obstacle) => ({ kind: 'diagnostics', severity: 'error', ...obstacle })),
  prepare() {
    const [first] = obstacles();
    if (first) throw codedError('ERR_FORK_REFUSED', `Cannot fork: ${first.subject}. ${first.advice}`);
  },
};
