// What each use of a file leaves for the check before a fork. test/serve has what a supervisor then does.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { nodes, root } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { writeFiles } from '../serve/helpers/service.ts';

/** What a program does, what happens to its folder afterwards, and what must be made of that. */
const USES: Record<string, [use: string, change: string, outcome: 'stale' | 'fresh' | 'act']> = {
  'a file that is rewritten with its size and times': [
    "fs.readFileSync('a')",
    'cp -p a b; echo new >a; touch -r b a',
    'stale',
  ],
  'a file that is replaced': ["await fs.promises.readFile('a')", 'echo old >b; mv b a', 'stale'],
  'a file behind a link that is switched': ["fs.readFileSync('link')", 'ln -sfn dir/b link', 'stale'],
  'a link that is read': ["fs.readlinkSync('link')", 'ln -sfn dir/b link', 'stale'],
  'a real path': ["fs.realpathSync.native('link')", 'ln -sfn dir/b link', 'stale'],
  'a stream': ["for await (const _ of fs.createReadStream('a'));", 'echo more >>a', 'stale'],
  'the size of a file': ["fs.statSync('a')", 'echo more >>a', 'stale'],
  'a file that is looked for': ["fs.existsSync('b')", 'touch b', 'stale'],
  'a module that is looked for': ["try { require('./local'); } catch {}", 'echo 1 >local.json', 'stale'],
  'a JSON module': ["require('./c.json')", 'echo 22 >c.json', 'stale'],
  'a listed folder': ["fs.readdirSync('dir')", 'touch dir/c', 'stale'],
  'a folder within a listed one': ["fs.readdirSync('dir', { recursive: true })", 'touch dir/sub/c', 'stale'],
  "a package's data": ["fs.readFileSync('node_modules/p/data')", 'echo new >node_modules/p/data', 'stale'],
  'a folder that it made': ["fs.mkdirSync('made', { recursive: true })", 'rmdir made', 'stale'],
  'a file that it wrote': ["fs.writeFileSync('b', '')", 'echo other >b', 'stale'],
  'a folder that it has changed to': ["process.chdir('dir')", 'mv ../dir ../old; mkdir ../dir', 'stale'],
  'a log that is rotated': ["fs.openSync('a', 'a')", 'mv a b; touch a', 'stale'],
  'a file that it would have removed': ["fs.rmSync('b', { force: true })", 'touch b', 'stale'],
  'a log that grows': ["fs.openSync('a', 'a')", 'echo more >>a', 'fresh'],
  'a file that each start writes and reads': [
    "fs.writeFileSync('b', 'x'); fs.readFileSync('b')",
    '',
    'fresh',
  ],
  'a folder that is only found': ["fs.existsSync('dir')", 'touch dir/c', 'fresh'],
  'the times of a folder': ["fs.statSync('dir')", 'touch dir/c', 'stale'],
  "a compiler's cache": ["fs.existsSync('node_modules/.cache/x')", 'mkdir -p node_modules/.cache/x', 'fresh'],
  "the kernel's figures": ["fs.readFileSync('/proc/meminfo')", '', 'act'],
  'a file of the process': ["fs.readFileSync('/proc/self/cmdline')", '', 'act'],
  'a named pipe': ["fs.openSync('pipe', fs.constants.O_RDONLY | fs.constants.O_NONBLOCK)", '', 'act'],
  'a log that is read too': ["fs.openSync('a', 'a+')", '', 'act'],
};

const dist = (path: string) => JSON.stringify(join(root, 'dist', path));

const program = `
  const fs = require('node:fs'), { execSync } = require('node:child_process');
  const { Watch } = require(${dist('loading/watch.js')});
  const { findChanged } = require(${dist('loading/fingerprints.js')});
  const uses = [${Object.values(USES).map(([use]) => `async (require) => { ${use} }`)}];
  const changes = ${JSON.stringify(Object.values(USES).map(([, change]) => change))};
  (async () => {
    const outcomes = [];
    for (const [index, use] of uses.entries()) {
      process.chdir(__dirname + '/' + index);
      const ownRequire = require('node:module').createRequire(process.cwd() + '/');
      let acts = 0;
      const watch = new Watch({ onAct: () => acts++, isPrivateVariable: () => false, unsetVariables: () => [] });
      await use(ownRequire);
      const seen = watch.takeSeenFiles();
      watch.end();
      const before = findChanged(seen);
      execSync(changes[index] || 'true');
      outcomes.push(acts ? 'act' : before.length ? 'stale at once' : findChanged(seen).length ? 'stale' : 'fresh');
    }
    console.log(JSON.stringify(outcomes));
  })();`;

for (const node of nodes) {
  test(`each use of a file is an act, or shows a later change, on Node ${node.major}`, async (t) => {
    const folder = writeFiles(fs.mkdtempSync(join(tmpdir(), 'forkall-')), { 'uses.cjs': program });
    t.after(() => fs.rmSync(folder, { recursive: true }));
    const names = Object.keys(USES);
    for (const index of names.keys()) {
      const files = { a: 'old\n', 'c.json': '1', 'dir/b': '', 'dir/sub/b': '', 'node_modules/p/data': '' };
      fs.symlinkSync('a', join(writeFiles(join(folder, String(index)), files), 'link'));
    }
    execFileSync(
      'mkfifo',
      names.map((_, index) => join(folder, `${index}/pipe`)),
    );
    const outcomes = JSON.parse((await runOk(node.path, [join(folder, 'uses.cjs')])).stdout) as string[];
    assert.deepEqual(
      Object.fromEntries(names.map((name, index) => [name, outcomes[index]])),
      Object.fromEntries(names.map((name) => [name, USES[name]![2]])),
    );
  });
}
