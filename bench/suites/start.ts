// The CPU time until all workers answer, for a program that connects and then loads many modules. About 3 minutes:
//   --node 24 --modules 10000,20000 --formats commonjs,module --workers 4 --rounds 3
import { once } from 'node:events';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BenchApp } from '../apps/list.ts';
import { startServer, type Side } from '../apps/server.ts';
import { listOf, readOptions } from '../lib/options.ts';
import { compare, progress } from '../lib/report.ts';
import { writeProgram, type Format } from '../start/program.ts';

const FORMATS: Record<Format, string> = { commonjs: 'CommonJS', module: 'ES' };

const options = readOptions({
  node: '24',
  modules: '10000,20000',
  formats: 'commonjs,module',
  workers: '4',
  rounds: '3',
});
const workers = Number(options.workers);
const upstream = createServer((socket) => socket.on('error', () => {}).resume());
await once(upstream.listen(0, '127.0.0.1').unref(), 'listening');

for (const format of listOf(options.formats) as Format[]) {
  if (!Object.hasOwn(FORMATS, format))
    throw new Error(`--formats takes commonjs and module, not "${format}".`);
  for (const modules of listOf(options.modules).map(Number)) {
    const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'forkall-start-')));
    try {
      await measure({
        ...{ title: `${modules.toLocaleString('en')} ${FORMATS[format]} modules`, cwd },
        entry: writeProgram(cwd, modules, format),
        env: { UPSTREAM_PORT: String((upstream.address() as AddressInfo).port) },
        ...{ path: '/', headers: {}, answer: `{"modules":${modules}}` },
        ...{ nodeArgs: [], databases: [], async prepare() {} },
      });
    } finally {
      rmSync(cwd, { recursive: true });
    }
  }
}

async function measure(app: BenchApp): Promise<void> {
  const [ours, peer]: [number[], number[]] = [[], []];
  for (let round = 0; round < Number(options.rounds); round++) {
    ours.push(await secondsOfCpu('forkall', app));
    peer.push(await secondsOfCpu('node:cluster', app));
  }
  const name = `CPU until ${workers} workers answer: ${app.title}`;
  compare({ name, unit: 's', ours, peer, peerName: 'node:cluster' });
}

/** A process that has ended is counted in its parent. forkall's monitor is the parent of all orphans. */
async function secondsOfCpu(side: Side, app: BenchApp): Promise<number> {
  const server = await startServer(side, { app, workers, node: options.node });
  const seconds = server.cpuTime() / 1000;
  await server.stop();
  progress(`${app.title}, ${side}: ${seconds} s. ${server.events('sharing').at(-1)?.message ?? ''}`);
  return seconds;
}
