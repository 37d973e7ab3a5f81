import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { createSocket } from 'node:dgram';
import { on, once } from 'node:events';
import {
  closeSync,
  cpSync,
  mkdtempSync,
  openSync,
  readFileSync,
  readSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import v8 from 'node:v8';
import vm from 'node:vm';
import { Worker } from 'node:worker_threads';
import { fork, forkSync, inspectFork, isolate } from 'forkall';
import { scenarios } from '../../helpers/scenario.js';
import { answerWithId } from './dns-answer.js';
import { assertDiverges, inChild } from './in-child.js';

const require = createRequire(import.meta.url);

function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  return folder;
}

function copyOf(name, as) {
  const copy = join(tempFolder(), 'node_modules', as);
  cpSync(dirname(require.resolve(`${name}/package.json`)), copy, { recursive: true });
  return copy;
}

/** A DNS server that answers when told to. */
async function slowDns() {
  const socket = createSocket('udp4').bind(0, '127.0.0.1').unref();
  await once(socket, 'listening');
  const queries = on(socket, 'message');
  return {
    servers: [`127.0.0.1:${socket.address().port}`],
    async nextQuery() {
      const [query, { port, address }] = (await queries.next()).value;
      return () => socket.send(answerWithId(query), port, address);
    },
  };
}

/** The 16 bytes that the auxiliary vector's AT_RANDOM points at. */
function kernelSeed() {
  const AT_RANDOM = 25n;
  const vector = new BigUint64Array(new Uint8Array(readFileSync('/proc/self/auxv')).buffer);
  const address = vector[vector.findIndex((word, at) => at % 2 === 0 && word === AT_RANDOM) + 1];
  const bytes = Buffer.alloc(16);
  const memory = openSync('/proc/self/mem');
  assert.equal(readSync(memory, bytes, 0, 16, address), 16);
  closeSync(memory);
  return bytes.toString('hex');
}

scenarios({
  async 'the next 128 bits, UUIDs and temporary names differ, when nothing was drawn before the fork'() {
    await assertDiverges(() => [Math.random(), Math.random(), Math.random()]);
    await assertDiverges(() => crypto.randomBytes(16).toString('hex'));
    await assertDiverges(() => crypto.randomUUID());
    await assertDiverges(() => crypto.randomInt(2 ** 48 - 1));
    const tmp = require('tmp');
    await assertDiverges(() => tmp.tmpNameSync().split('-').at(-1));
  },

  async "the kernel's seed differs, in an isolated call too"() {
    assert.equal(kernelSeed(), kernelSeed());
    await assertDiverges(kernelSeed);
    assert.equal(new Set([await isolate(kernelSeed), await isolate(kernelSeed), kernelSeed()]).size, 3);
  },

  async 'optimised code draws other numbers'() {
    const sum = (count) => {
      let total = 0;
      for (let i = 0; i < count; i++) total += Math.random();
      return total;
    };
    for (let i = 0; i < 300; i++) sum(10_000);
    await assertDiverges(() => sum(10));
  },

  async "a child's numbers are still uniform"() {
    Math.random();
    const bins = await inChild(() => {
      const counts = Array.from({ length: 10 }, () => 0);
      for (let i = 0; i < 100_000; i++) counts[Math.floor(Math.random() * 10)]++;
      return counts;
    });
    assert.equal(bins.length, 10);
    // Ten standard deviations.
    for (const count of bins) assert.ok(Math.abs(count - 10_000) < 950, `${bins}`);
  },

  async 'functions that were mocked stay mocked, and the originals are repaired'() {
    const originals = [Math.random, crypto.randomUUID];
    for (const original of originals) original();
    Math.random = () => 0.5;
    crypto.randomUUID = () => 'mocked';
    assert.deepEqual(await inChild(() => [Math.random(), crypto.randomUUID()]), [0.5, 'mocked']);
    for (const original of originals) await assertDiverges(() => original());
  },

  async 'contexts and resolvers may come and go between forks'() {
    v8.setFlagsFromString('--expose-gc');
    const collect = vm.runInNewContext('gc');
    const { Resolver } = require('node:dns');
    const kept = [];
    for (let round = 0; round < 3; round++) {
      const made = Array.from({ length: 10 }, () => [
        vm.runInNewContext('Math.random(), Math.random'),
        new Resolver(),
      ]);
      kept.push(made[5][0]);
      made.length = 0;
      collect();
      const [first, second] = [await inChild(() => kept.map((draw) => draw())), kept.map((draw) => draw())];
      assert.equal(new Set([...first, ...second]).size, 2 * kept.length);
    }
  },

  async 'packages loaded between forks are found, under any name'() {
    await inChild(() => 0);
    const required = require(join(copyOf('nanoid3', 'short-ids'), 'index.cjs'));
    required.nanoid();
    await assertDiverges(() => required.nanoid());
    const imported = await import(`${pathToFileURL(join(copyOf('nanoid', 'ids'), 'index.js'))}?again`);
    imported.nanoid();
    await assertDiverges(() => imported.nanoid());
  },

  async 'a package that was reloaded is repaired in both copies'() {
    const first = require('nanoid3');
    first.nanoid();
    await inChild(() => 0);
    delete require.cache[require.resolve('nanoid3')];
    const second = require('nanoid3');
    second.nanoid();
    await assertDiverges(() => first.nanoid());
    await assertDiverges(() => second.nanoid());
  },

  async 'packages first used after a fork are repaired at the next'() {
    const { nanoid } = require('nanoid3');
    const { v1 } = require('uuid9');
    const { ObjectId } = require('bson6');
    for (const draw of [
      () => nanoid(),
      () => v1().slice(24),
      () => new ObjectId().toHexString().slice(8, 18),
    ]) {
      await assertDiverges(draw);
      await assertDiverges(draw);
    }
  },

  async 'generators of nanoid 6 are repaired, whenever they were made'() {
    const { customAlphabet } = await import('nanoid6');
    for (let round = 0; round < 3; round++) {
      const generate = customAlphabet('0123456789abcdef', 20);
      // The second id is the first to come with a reserve.
      generate();
      generate();
      await assertDiverges(() => generate());
    }
    assert.deepEqual(
      Uint8Array.from('12', (digit) => digit * 2),
      Uint8Array.of(2, 4),
    );
    assert.deepEqual(Object.keys(Uint8Array), []);
  },

  async 'a minified nanoid is repaired'() {
    const file = join(tempFolder(), 'index.cjs');
    const source = readFileSync(require.resolve('nanoid3'), 'utf8');
    const alphabet = JSON.stringify(join(dirname(require.resolve('nanoid3')), 'url-alphabet/index.cjs'));
    writeFileSync(file, source.replaceAll(/\bpool\b/g, 'p').replace("'./url-alphabet/index.cjs'", alphabet));
    const { nanoid } = require(file);
    nanoid();
    await assertDiverges(() => nanoid());
  },

  async "bytes taken from nanoid's pool before the fork stay as they were"() {
    const secret = (await import('nanoid')).random(32);
    assert.equal(await inChild(() => secret.toString('hex')), secret.toString('hex'));
  },

  async "a child's ids are well formed, and its v7 ids follow its parent's"() {
    const now = Date.now();
    Date.now = () => now;
    for (const uuid of [require('uuid9'), require('uuid11'), require('uuid')]) {
      const before = { v1: uuid.v1(), v7: uuid.v7?.() };
      const { v1, v7 } = await inChild(() => ({ v1: uuid.v1(), v7: uuid.v7?.() }));
      assert.equal(uuid.version(v1), 1);
      assert.equal(uuid.parse(v1)[10] & 1, 1, 'the multicast bit');
      if (v7 !== undefined) assert.ok(uuid.version(v7) === 7 && v7 > before.v7);
    }
  },

  async "other packages' files of the same names are left alone"() {
    const folder = tempFolder();
    writeFileSync(join(folder, 'package.json'), '{}');
    const files = {
      'index.js': 'module.exports = { get customRandom() { throw new Error("no"); } };',
      'index.cjs': 'module.exports = null;',
      'v1.js': 'module.exports = 1;',
      'rng.js': 'const table = Uint8Array.of(1, 2); module.exports = () => [...table];',
      'objectid.js': 'exports.ObjectId = class {};',
    };
    for (const [name, source] of Object.entries(files)) writeFileSync(join(folder, name), source);
    const [, , , table] = Object.keys(files).map((name) => require(join(folder, name)));
    assert.deepEqual(await inChild(table), [1, 2]);
  },

  async 'a version that is newer than its repair gets a warning, and the repair all the same'() {
    const [tested, newer] = [copyOf('nanoid3', 'nanoid'), copyOf('nanoid3', 'alias')];
    const warnings = () => inspectFork().filter(({ kind }) => kind === 'randomness');
    require(tested);
    assert.deepEqual(warnings(), []);
    writeFileSync(
      join(newer, 'package.json'),
      '{ "name": "nanoid", "version": "99.0.0", "main": "index.cjs" }',
    );
    const { nanoid } = require(newer);
    assert.equal(warnings().length, 1);
    assert.match(warnings()[0].subject, /^nanoid 99\.0\.0 in /);
    nanoid();
    assert.notEqual(await inChild(nanoid), nanoid());
  },

  async 'a fork waits for DNS queries'() {
    const { servers, nextQuery } = await slowDns();
    const resolver = new (require('node:dns/promises').Resolver)({ timeout: 50_000, tries: 1 });
    resolver.setServers(servers);
    let answers = 0;
    void resolver.resolve4('slow.test').then(() => answers++);
    const answer = await nextQuery();
    const busy = { code: 'ERR_FORK_BUSY', message: /1 DNS query/ };
    assert.throws(() => forkSync(), busy);
    await assert.rejects(fork({ timeout: 20 }), busy);
    const answersInChild = inChild(() => answers);
    answer();
    assert.equal(await answersInChild, 1);
  },

  async "a Worker's DNS query is cancelled in the child, and answered in the parent"() {
    const { servers, nextQuery } = await slowDns();
    const worker = new Worker(new URL('querying-worker.js', import.meta.url), { workerData: servers });
    const outcome = async () => (worker.postMessage('?'), (await once(worker, 'message'))[0]);
    const answer = await nextQuery();
    assert.equal(await inChild(outcome), 'ECANCELLED');
    answer();
    assert.equal(await outcome(), 'answered');
    await worker.terminate();
  },
});
