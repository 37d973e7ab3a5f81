// gVisor is a kernel of its own, under Cloud Run, App Engine and GKE Sandbox.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, describe, test } from 'node:test';
import { withThreadsHelper } from '../fork/threads-helper.ts';
import { withPosixHelper } from '../helpers/compile.ts';
import { nodes, root, usualNode } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { optional } from '../helpers/tools.ts';
import { forkJobs, serveJobs, type Job } from './suites.ts';
import { lacksUnpacked, unpackedProgram } from './unpacked.ts';

const state = mkdtempSync(join(tmpdir(), 'forkall-'));
after(() => rmSync(state, { recursive: true, force: true }));

const runsc = unpackedProgram('gvisor', 'runsc').path;
// The sandbox has a loopback of its own, and what it writes stays in its memory.
const SANDBOX = [`--root=${state}`, '--rootless', '--network=none', '--ignore-cgroups', 'do'];
const env = { ...withPosixHelper(), ...withThreadsHelper() };

const skip =
  lacksUnpacked('', 'gvisor/usr') ||
  (spawnSync(runsc, [...SANDBOX, 'true'], { timeout: 60_000 }).status !== 0 &&
    optional('gVisor needs user namespaces and ptrace, and does not start here'));

// Threads are recognised, ended and given their locks in other ways. Many other scenarios need what gVisor lacks.
const DIFFERS_HERE =
  /threads: (a thread that waits in read|a thread that holds a rec|a Worker in Atomics)|locks: .* a write/;

function declare({ title, args, passed }: Job, { major, path } = usualNode): void {
  test(`${title}, on Node ${major}`, async () => {
    // Under a shell, which reaps orphans, and after a subshell, since the locks of the ids 1 and 2 are left alone.
    const command = ['sh', '-c', '(:); "$@"; exit', 'sh', path, ...args];
    assert.match(
      (await runOk(runsc, [...SANDBOX, ...command], { env, cwd: root, deadline: 180_000 })).stdout,
      passed,
    );
  });
}

describe('under gVisor', { skip }, () => {
  const jobs = forkJobs();
  for (const job of serveJobs()) declare(job);
  for (const job of jobs.filter(({ title }) => title.includes('whole Nodes'))) {
    for (const node of nodes) declare(job, node);
  }
  for (const job of jobs.filter(({ title }) => DIFFERS_HERE.test(title))) declare(job);
});
