import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, test, type TestContext } from 'node:test';
import { nodes, root } from '../helpers/nodes.ts';
import { killGroup, tempFolder } from '../helpers/run.ts';

function start(t: TestContext, node: string, example: string, ...args: string[]) {
  const path = join(root, 'examples/ev', example);
  const child = spawn(node, [path, ...args], { detached: true, stdio: ['ignore', 'pipe', 'inherit'] });
  t.after(() => killGroup(child.pid!));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return { child, exit: once(child, 'exit'), line: async () => (await lines.next()).value as string };
}

for (const node of nodes) {
  describe(`on Node ${node.major}`, { timeout: 90_000 }, () => {
    test('named-pipe.js reads from one writer after another', async (t) => {
      const pipe = join(tempFolder(t), 'inbox');
      execFileSync('mkfifo', [pipe]);
      const { child, exit, line } = start(t, node.path, 'named-pipe.js', pipe);
      assert.equal(await line(), 'listening');
      for (const text of ['one', 'two']) {
        writeFileSync(pipe, `${text}\n`);
        assert.equal(await line(), text);
      }
      child.kill();
      assert.deepEqual(await exit, [0, null]);
    });

    test('on-the-hour.js waits for the full hour, and runs on time', async (t) => {
      assert.match(await start(t, node.path, 'on-the-hour.js').line(), /^first at .*:00:00\.000Z$/);
      const { child, exit, line } = start(t, node.path, 'on-the-hour.js', '50');
      const times = async () => (await line()).match(/\S+Z/g)!.map(Date.parse);
      let [due] = await times();
      for (let run = 0; run < 3; run++) {
        const [ran, next] = await times();
        assert.ok(due! % 50 === 0 && ran! >= due! && next! > due!);
        due = next;
      }
      child.kill();
      assert.deepEqual(await exit, [0, null]);
    });

    test('daemon.js goes into the background, runs jobs and stops', async (t) => {
      const pidFile = join(tempFolder(t), 'pid');
      const { exit, line } = start(t, node.path, 'daemon.js', pidFile);
      assert.deepEqual(await exit, [0, null]);
      const started = await line();
      const pid = Number(readFileSync(pidFile, 'utf8'));
      assert.equal(started, `daemon ${pid} started`);
      for (let job = 0; job < 2; job++) {
        process.kill(pid, 'SIGUSR2');
        const [, jobPid] = /^job (\d+) running$/.exec(await line())!;
        assert.equal(await line(), `job ${jobPid} ended with 0`);
      }
      process.kill(pid);
      assert.deepEqual(
        [await line(), await line(), existsSync(pidFile)],
        ['daemon stopped', undefined, false],
      );
    });
  });
}
