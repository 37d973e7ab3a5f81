// What differs between the heaps of spawned workers differs between those of forked ones. No check needs to know what
// to look for. A sample of the cases, and with DIFFERENTIAL=all every one.
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { after, describe, it } from 'node:test';
import { inspect } from 'node:util';
import { nodes, usualNode } from '../helpers/nodes.ts';
import { tempFolder } from '../helpers/run.ts';
import { acts } from './cases/acts.ts';
import { explain } from './cases/exceptions.ts';
import { packageGroups } from './cases/packages.ts';
import { startUps } from './cases/start-ups.ts';
import { tracers } from './cases/tracers.ts';
import { traps } from './cases/traps.ts';
import { fits, programOf, type Case } from './harness/program.ts';
import { lacking, ServerSet } from './harness/servers.ts';
import type { Program } from './harness/trial.ts';
import { isExhaustive } from './harness/turns.ts';
import { compareWorkers, findLeaks, withProgram, type Verdict } from './harness/two-runs.ts';
import { serve, serveSharingAll } from './harness/ways/serve.ts';

const SAMPLE = ['lodash', 'bson', 'express', 'byte-pool'];

const servers = new ServerSet();
after(() => servers.stop());

const compilers = startUps.filter(({ name }) => name === 'ts-node');
const cases: Case[] = [...Object.values(packageGroups).flat(), ...acts, ...traps, ...tracers, ...compilers];
const named = (name: string) => cases.find((item) => item.name === name)!;
const usual = { way: serve, node: usualNode.path };
const holdersOf = ({ leaks }: Verdict) => leaks.map(({ holder }) => holder);

function assertNoLeak({ leaks, differing, sharing }: Verdict): void {
  assert.equal(leaks.length, 0, inspect({ leaks, sharing }, { depth: 4, maxArrayLength: 5 }));
  // The pid, at least.
  assert.ok(differing > 0);
}

function assertLeaks(verdict: Verdict, holders: string[]): void {
  const found = holdersOf(verdict);
  assert.deepEqual(
    holders.filter((holder) => !found.includes(holder)),
    [],
    `It found only ${inspect(found)}`,
  );
}

describe('forked workers share nothing that spawned ones have for themselves', () => {
  for (const [index, item] of (isExhaustive ? cases : SAMPLE.map(named)).entries()) {
    const form = acts.some((act) => act === item) ? 'package' : 'plain';
    const node = isExhaustive ? usualNode : nodes[index % nodes.length]!;
    const { name, needs = [] } = item;
    if (!fits(item, form, node.major)) continue;
    it(`${name}, on Node ${node.major}`, { skip: lacking(needs) }, async () => {
      const env = await servers.env(needs);
      assertNoLeak(await findLeaks(programOf([item], form), { way: serve, node: node.path, env }));
    });
  }
});

/** A server that keeps what `source` gives it as a number, a string and a typed array. */
function keeping(source: string, files: Record<string, string> = {}): Program {
  const main = `
    const number = ${source};
    const text = 'id-' + number;
    const bytes = Float64Array.of(number);
    require('node:http').createServer((_, response) => response.end([number, text, bytes].join())).listen(0, '127.0.0.1');`;
  return {
    subjects: [],
    async install(cwd) {
      for (const [path, text] of Object.entries({ 'main.cjs': main, ...files })) {
        mkdirSync(dirname(join(cwd, path)), { recursive: true });
        writeFileSync(join(cwd, path), text);
      }
      return { cwd, entry: join(cwd, 'main.cjs'), nodeArgs: [] };
    },
  };
}

const KEPT = ['main.cjs: bytes', 'main.cjs: number', 'main.cjs: text'];

const fromPackage = (expression: string, safe: string[]): Program =>
  keeping("require('source')()", {
    'node_modules/source/index.js': `module.exports = () => ${expression};`,
    'node_modules/source/package.json': JSON.stringify({
      name: 'source',
      version: '1.0.0',
      forkall: { safe },
    }),
  });

for (const [kind, expression] of Object.entries({
  random: 'Math.random()',
  clock: 'Date.now()',
  pid: 'process.pid',
})) {
  describe(`a package's act of the kind "${kind}"`, () => {
    it('leaks nothing', async () => assertNoLeak(await findLeaks(fromPackage(expression, []), usual)));

    it('is found once a declaration has switched its watch off', async () => {
      assertLeaks(await compareWorkers(fromPackage(expression, [kind]), usual, 2), KEPT);
    });
  });
}

it("the program's secret is an exception, but only while the log warns of it", async () => {
  const files = { 'secret.cjs': "exports.key = require('node:crypto').randomBytes(32);" };
  const verdict = await findLeaks(keeping("require('./secret.cjs').key.length", files), usual);
  assertNoLeak(verdict);
  const [secret] = verdict.explained["the program's secret, of which the log warns"]!;
  assert.equal(secret!.holder, 'secret.cjs: exports.key');
  assert.equal(explain(secret!, { from: 0, to: Infinity, log: '' }), undefined);
});

it('with --share all, the leaks of real and made-up packages are found, and nothing else', async () => {
  const program = programOf(['chance', 'uniqid', 'byte-pool', 'fine-clock', 'kept-number'].map(named));
  const verdict = await findLeaks(program, { ...usual, way: serveSharingAll });
  assert.deepEqual(holdersOf(verdict), [
    'made-up/byte-pool.cjs: pool',
    'made-up/kept-number.cjs: instance',
    'node_modules/made-up-counter/index.js: prefix',
    'node_modules/uniqid/index.js: pid',
    'packages/chance.cjs: chance.mt.mt[]',
  ]);
});

it('the preload that takes the capture does not move the stop', async (t) => {
  const empty = join(tempFolder(t), 'empty.cjs');
  writeFileSync(empty, '');
  const sharingWith = (preload?: string) =>
    withProgram(programOf([named('bson')]), tempFolder(t), { ...usual, preload }, 2, async (running) => {
      await running.serving([]);
      return running.sharing();
    });
  const sharing = await sharingWith();
  assert.match(sharing[0]!.message, /stopped where bson/);
  assert.deepEqual(sharing, await sharingWith(empty));
});
