import { fileURLToPath } from 'node:url';

const LISTEN = `require(${JSON.stringify(fileURLToPath(new URL('programs/app.cjs', import.meta.url)))}).listen();`;

const RCU = JSON.stringify(fileURLToPath(new URL('../../dist/rcu/index.js', import.meta.url)));

/** The first is shared whole. Before the second's first line, the mold has to stop. The third loads once. */
export const GOOD = [
  LISTEN,
  `globalThis.pid = process.pid; ${LISTEN}`,
  `require(${RCU}).SharedMap.from([]); ${LISTEN}`,
];

/** These two need --ready-url. */
export const BOOTS_LATE = `${LISTEN} globalThis.status = 503; setTimeout(() => delete globalThis.status, 400);`;
export const ANSWERS_500 = `${LISTEN} globalThis.status = 500;`;

export const BROKEN = [
  'this is no program',
  'process.exit(0);',
  `${LISTEN} require('node:fs').chmodSync('app.sock', 0o600); throw new Error('after listening');`,
  `if (process.env.FORKALL_WORKER_ID === '2') throw new Error('in one worker'); ${LISTEN}`,
  `require('node:fs').writeSync(3, 'READY\\n'); process.kill(process.pid, 'SIGKILL');`,
];
