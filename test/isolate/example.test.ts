import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { nodes, root } from '../helpers/nodes.ts';
import { killGroup, tempFolder } from '../helpers/run.ts';

const FILLER = 50_000;

async function start(t: TestContext, node: string, dump: string): Promise<string> {
  const server = spawn(node, [join(root, 'examples/background-save/server.js'), dump], {
    env: { ...process.env, PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
    detached: true,
  });
  t.after(() => killGroup(server.pid!));
  return /http:\S+/.exec(String(await once(server.stdout, 'data')))![0];
}

for (const node of nodes) {
  test(`the background save is of one moment, on Node ${node.major}`, { timeout: 120_000 }, async (t) => {
    const dump = join(tempFolder(t), 'dump.jsonl');
    const keys = ['first', ...Array.from({ length: FILLER }, (_, index) => `key${index}`), 'last'];
    writeFileSync(dump, keys.map((key) => `["${key}","0"]\n`).join(''));
    const url = await start(t, node.path, dump);
    const call = async (method: string, path: string, body?: string) =>
      (await fetch(url + path, { method, body })).text();

    // `last` never gets ahead of `first`, but would in a dump that saw the store change between its two ends.
    let answer: string | undefined;
    const saved = call('POST', '/save').then((text) => (answer = text));
    let round = 0;
    while (answer === undefined) {
      round++;
      for (const key of ['first', 'last']) await call('PUT', `/keys/${key}`, String(round));
    }
    assert.equal(await saved, `saved ${keys.length} keys`);
    const lines = readFileSync(dump, 'utf8').trimEnd().split('\n');
    const [first, last] = [lines[0]!, lines.at(-1)!].map((line) => Number(JSON.parse(line)[1]));
    assert.ok(first === last || first === last! + 1, `first ${first}, last ${last}`);
    assert.ok(round > last!, 'no write was served during the save');

    const restarted = await start(t, node.path, dump);
    assert.equal(await (await fetch(`${restarted}/keys/last`)).text(), String(last));
  });
}
