// The fork's scenarios on the glibc of other Debian releases, which have nothing else of theirs here.
import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { withOtherLibc, withThreadsHelper } from '../fork/threads-helper.ts';
import { withPosixHelper } from '../helpers/compile.ts';
import { usualNode } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { forkJobs, serveJobs } from './suites.ts';
import { lacksUnpacked, librariesOf, unpackedProgram } from './unpacked.ts';

const VERSION = 'process.report.getReport().header.glibcVersionRuntime';
const machines = (await runOk(process.execPath, ['-p', VERSION])).stdout.trim();
const jobs = [...forkJobs(), ...serveJobs()];
const env = { ...withPosixHelper(), ...withThreadsHelper() };

const RELEASES = { bookworm: /^2\.36$/, trixie: /^2\.41$/, sid: /^2\.(4[3-9]|[5-9]\d)$/ };

/** Writes a Node that has the loader and libraries of `folder`, so that the Nodes that it spawns have them too. */
async function relink(folder: string, node: string): Promise<void> {
  const patchelf = unpackedProgram('patchelf', 'patchelf');
  const loader = librariesOf(folder)
    .split(':')
    .map((at) => join(at, 'ld-linux-x86-64.so.2'))
    .find(existsSync)!;
  const args = ['--set-interpreter', loader, '--force-rpath', '--set-rpath', librariesOf(folder)];
  await runOk(patchelf.path, [...args, '--output', node, usualNode.path], { env: patchelf.env });
}

for (const [release, version] of Object.entries(RELEASES)) {
  // test/fork has run them on this one.
  if (version.test(machines)) continue;
  const folder = `glibc-${release}`;

  describe(
    `the glibc of Debian ${release}`,
    { skip: lacksUnpacked('', 'patchelf/usr', `${folder}/usr`) },
    () => {
      let scratch: string;
      const node = () => join(scratch, 'node');
      before(() => ((scratch = mkdtempSync(join(tmpdir(), 'forkall-'))), relink(folder, node())));
      after(() => rmSync(scratch, { recursive: true, force: true }));

      test('is the one that runs', async (t) => {
        const running = (await runOk(node(), ['-p', VERSION])).stdout.trim();
        t.diagnostic(`glibc ${running}`);
        assert.match(running, version);
      });

      test('a carried thread can be joined where the kernel does not say which word ends it', async () => {
        const { args, passed } = jobs.find(({ title }) => title.endsWith('a thread that waits in read'))!;
        const options = { env: { ...env, ...withOtherLibc('no-prctl') } };
        assert.match((await runOk(node(), args, options)).stdout, passed);
      });

      for (const { title, args, passed } of jobs) {
        test(title, async () => assert.match((await runOk(node(), args, { env })).stdout, passed));
      }
    },
  );
}
