// What forkall tells a program.
import { inspectFork } from 'forkall';
import { turn } from '../../helpers/forking.js';

export const disconnected = { code: 'ERR_FORK_DISCONNECTED', message: /forkAware/ };

const warnings = [];
process.on('warning', (warning) => warnings.push(warning));

/** The texts of this process's warnings of a cut, so far. */
export async function losses() {
  await turn();
  return warnings
    .filter(({ code }) => code === disconnected.code)
    .map(({ message, detail = '' }) => `${message}\n${detail}`);
}

/** Each finding about a connection, as 'severity: subject. advice'. */
export function connectionFindings() {
  return inspectFork()
    .filter(({ kind }) => kind === 'connection')
    .map(({ severity, subject, advice }) => `${severity}: ${subject}. ${advice}`);
}
