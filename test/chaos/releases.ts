import { fileURLToPath } from 'node:url';

const LISTEN = `require(${JSON.stringify(fileURLToPath(new URL('programs/app.cjs', import.meta.url)))}).listen();`;

/** The first is shared whole. Before the other's first line, the mold has to stop. */
export const GOOD = [LISTEN, `globalThis.pid = process.pid; ${LISTEN}`];

export const BROKEN = [
  'this is no program',
  'process.exit(0);',
  `${LISTEN} require('node:fs').chmodSync('app.sock', 0o600); throw new Error('after listening');`,
  `if (process.env.FORKALL_WORKER_ID === '2') throw new Error('in one worker'); ${LISTEN}`,
  `require('node:fs').writeSync(3, 'READY\\n'); process.kill(process.pid, 'SIGKILL');`,
];
