import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { cgroupFolders, readStat } from '../../dist/ipc/proc.js';
import { tempFolder } from '../helpers/run.ts';

test('stat is read whatever the process is called, until it is gone', { timeout: 60_000 }, async (t) => {
  const program = `process.title = 'a) R 7 (b) 8';
    while (process.cpuUsage().user < 200_000);
    console.log(JSON.stringify(process.cpuUsage()));
    process.stdin.resume();`;
  const child = spawn(process.execPath, ['-e', program], { detached: true });
  t.after(() => child.kill('SIGKILL'));
  const { user, system } = JSON.parse(String(await once(child.stdout, 'data'))) as NodeJS.CpuUsage;
  const pid = child.pid!;
  const thread = readStat(pid, pid)!;
  const { ppid, pgid, cpuSeconds } = readStat(pid)!;
  assert.deepEqual([ppid, pgid], [process.pid, pid]);
  // The kernel rounds each of the two times down to a tick.
  assert.ok(cpuSeconds >= (user + system) / 1e6 - 0.02, String(cpuSeconds));
  assert.ok(thread.cpuSeconds > 0 && thread.cpuSeconds <= cpuSeconds + 0.02, String(thread.cpuSeconds));
  child.stdin.end();
  await once(child, 'exit');
  assert.equal(readStat(pid), undefined);
});

test('the folders of a cgroup lead from the root of its hierarchy', (t) => {
  const root = tempFolder(t);
  const folders = (controller?: string) =>
    cgroupFolders(root, controller).map((folder) => relative(join(root, 'sys/fs'), folder));
  assert.deepEqual(folders(), []);
  mkdirSync(join(root, 'proc/self'), { recursive: true });
  writeFileSync(join(root, 'proc/self/cgroup'), '3:cpuset:/other\n2:cpu,cpuacct:/docker\n0::/pod/a:b\n');
  assert.deepEqual(folders(), ['cgroup', 'cgroup/pod', 'cgroup/pod/a:b']);
  assert.deepEqual(folders('cpu'), ['cgroup/cpu', 'cgroup/cpu/docker']);
  assert.deepEqual(folders('memory'), []);
});
