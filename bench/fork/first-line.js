// Prints the milliseconds from each call to the first line of its child. The monotonic clock is common to processes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fork } from 'forkall';

const [how, count] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'forkall-bench-'));
const script = join(folder, 'empty.cjs');
const fd = openSync(join(folder, 'time'), 'w+');
const time = new BigInt64Array(1);
writeFileSync(
  script,
  "const t = process.hrtime.bigint(); require('fs').writeSync(3, BigInt64Array.of(t), 0, 8, 0)",
);

async function forked() {
  const child = await fork();
  if (child !== null) return child.exited;
  time[0] = process.hrtime.bigint();
  writeSync(fd, time, 0, 8, 0);
  process.exit(0);
}

const spawned = () => once(spawn(process.execPath, [script], { stdio: [0, 1, 2, fd] }), 'exit');

const samples = [];
for (let i = 0; i < Number(count); i++) {
  const start = process.hrtime.bigint();
  await (how === 'fork' ? forked() : spawned());
  readSync(fd, time, 0, 8, 0);
  samples.push(Number(time[0] - start) / 1e6);
}
rmSync(folder, { recursive: true });
console.log(JSON.stringify(samples));
