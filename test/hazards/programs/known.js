// Packages that a mold may go past.
import assert from 'node:assert/strict';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { inChild, scratchFolder } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { install, installAs, privateActsOf } from './acts.js';

const require = createRequire(import.meta.url);

const HOUR = 3_600_000;

async function assertSafe(task) {
  const kinds = await privateActsOf(task);
  assert.deepEqual(kinds, [], `A mold would stop at: ${kinds}.`);
}

const loadsSafely = (...names) => assertSafe(() => names.forEach((name) => require(name)));

async function assertEachDiffers(draw) {
  assert.equal(new Set([await inChild(draw), await inChild(draw), draw()]).size, 3);
}

scenarios({
  async 'bignumber.js, but not a random number from it'() {
    await loadsSafely('bignumber.js');
    await assertSafe(() => import('bignumber.js'));
    assert.deepEqual(await privateActsOf(() => require('bignumber.js').random()), ['random']);
  },

  async 'brace-expansion'() {
    await loadsSafely('brace-expansion1', 'brace-expansion2', 'brace-expansion5');
    await assertSafe(() => import('brace-expansion5'));
    assert.deepEqual(await inChild(() => require('brace-expansion2')('\\{a{1,2}')), ['{a1', '{a2']);
  },

  async 'signal-exit'() {
    await loadsSafely('signal-exit', 'signal-exit4');
    await assertSafe(() => import('signal-exit4'));
  },

  async 'bson, but not its first id'() {
    const copies = ['bson4', 'bson5', 'bson6', 'bson'];
    const firstId = () => privateActsOf(() => new (require('bson').ObjectId)());
    assert.deepEqual((await inChild(firstId)).sort(), ['clock', 'random']);
    await loadsSafely(...copies);
    for (const { ObjectId } of copies.map((name) => require(name))) {
      const processPart = () => new ObjectId().toHexString().slice(8, 18);
      processPart();
      await assertEachDiffers(processPart);
    }
  },

  async "msgpackr-extract's addon"() {
    await loadsSafely('msgpackr-extract');
    const packed = Uint8Array.from([0xa2, ...Buffer.from('no')]);
    const extract = () => require('msgpackr-extract').extractStrings(0, packed.length, packed.buffer);
    assert.deepEqual([extract(), await inChild(extract)], ['no', 'no']);
  },

  async "@node-rs/bcrypt's addon, but not a call of it"() {
    await loadsSafely('@node-rs/bcrypt');
    const { hashSync } = require('@node-rs/bcrypt');
    const salt = () => hashSync('secret', 4).slice(0, 29);
    assert.equal(new Set([await inChild(salt), await inChild(salt)]).size, 2);
    assert.deepEqual(await privateActsOf(salt), ['addon']);
  },

  async "OpenTelemetry's host metrics, which count a child's CPU time from zero"() {
    const name = '@opentelemetry/instrumentation-host-metrics/build/src/stats/common.js';
    await loadsSafely(name, 'systeminformation');
    const { getProcessCpuUsageData } = require(name);
    getProcessCpuUsageData();
    const { userP, systemP } = await inChild(getProcessCpuUsageData);
    assert.ok(!(userP < 0 || systemP < 0), `The child has used ${userP} and ${systemP} of the CPU.`);
  },

  async "the keys that NestJS takes from uid, but nobody else's"() {
    let before;
    await assertSafe(() => {
      before = require('uid').uid;
      require('reflect-metadata');
      const { createParamDecorator, mixin } = require('@nestjs/common');
      createParamDecorator(() => {});
      assert.match(mixin(class {}).name, /^[\da-f]{21}$/);
      require('@nestjs/core');
    });
    const { randomStringGenerator } = require('@nestjs/common/utils/random-string-generator.util.js');
    const { ModulesContainer } = require('@nestjs/core');
    for (const draw of [before, randomStringGenerator, () => new ModulesContainer().applicationId])
      assert.deepEqual(await inChild(() => privateActsOf(() => draw())), ['random']);
  },

  async "uid is watched for NestJS's sake, and a program's call is still seen"() {
    const kinds = await privateActsOf(() => {
      require('reflect-metadata');
      require('@nestjs/common');
      require('@nestjs/common/utils/random-string-generator.util.js').randomStringGenerator();
    });
    assert.deepEqual(kinds, ['random']);
  },

  async 'avvio, where a child gives a nested plugin the time that a new process would'() {
    let boot, finish;
    await assertSafe(async () => {
      boot = require('avvio')({}, { timeout: HOUR });
      finish = await new Promise((resolve) => boot.use((_app, _options, done) => resolve(done)));
    });
    const nestedTimeoutAfter = (wait) => {
      const later = Date.now() + wait;
      Date.now = () => later;
      return boot._addPlugin(async () => {}).timeout;
    };
    const timeout = await inChild(() => nestedTimeoutAfter(HOUR / 2));
    finish();
    assert.ok(timeout > HOUR - 1000, `It has only ${timeout} ms.`);
  },

  async "tsx, and esbuild's synchronous calls, but not its helper process"() {
    process.env.TMPDIR = scratchFolder();
    const file = join(process.env.TMPDIR, 'enum.cts');
    writeFileSync(file, 'export enum E { a = 1 }');
    await assertSafe(async () => {
      (await import('tsx/esm/api')).register();
      require('tsx/cjs/api').register();
      assert.equal(require(file).E.a, 1);
    });
    // In most versions of Node, spawn() then copies process.env, which is another act.
    const [first] = await privateActsOf(() => require('esbuild').transform('1'));
    assert.equal(first, 'subprocess');
  },

  async 'a copy is repaired under another name, and after it has left the cache'() {
    const metrics = '@opentelemetry/instrumentation-host-metrics';
    const files = [
      installAs('esbuild', 'compiler'),
      `${installAs(metrics, 'metrics')}/build/src/stats/common.js`,
      'bson',
    ];
    let copies;
    await assertSafe(() => {
      copies = files.map((file) => {
        const copy = require(file);
        delete require.cache[require.resolve(file)];
        return copy;
      });
      copies[0].transformSync('1');
    });
    const [esbuild, { getProcessCpuUsageData }, { ObjectId }] = copies;
    await assertEachDiffers(() => ObjectId.index);
    getProcessCpuUsageData();
    assert.ok(!((await inChild(getProcessCpuUsageData)).userP < 0));
    assert.equal(await inChild(() => esbuild.transformSync('f( 1 )').code), 'f(1);\n');
  },

  async "@node-rs/bcrypt's addon, as a bundle loads it"() {
    const file = require.resolve(`@node-rs/bcrypt-linux-${process.arch}-gnu`);
    const module = { exports: {} };
    await assertSafe(() => process.dlopen(module, file));
    assert.deepEqual(await privateActsOf(() => module.exports.genSaltSync(4)), ['addon']);
  },

  async 'a version that is not tested is trusted for a file that has not changed'() {
    const source = readFileSync(require.resolve('bignumber.js'), 'utf8');
    const loadAs = (name, text) => {
      const folder = installAs('bignumber.js', name);
      writeFileSync(join(folder, 'package.json'), '{ "name": "bignumber.js", "version": "99.0.0" }');
      writeFileSync(join(folder, 'bignumber.js'), text);
      return privateActsOf(() => require(join(folder, 'bignumber.js')));
    };
    assert.deepEqual([await loadAs('same', source), await loadAs('changed', `${source};`)], [[], ['random']]);
  },

  async 'but not if a file has changed that uses what the act gave'() {
    const loadAs = (name, addition) => {
      const folder = installAs('pino', name);
      writeFileSync(join(folder, 'package.json'), '{ "name": "pino", "version": "99.0.0" }');
      appendFileSync(join(folder, 'lib/proto.js'), addition);
      return privateActsOf(() => require(join(folder, 'lib/time.js')));
    };
    assert.deepEqual([await loadAs('same', ''), await loadAs('changed', ';')], [[], ['usage']]);
  },

  async 'a version that is not tested is not trusted'() {
    const loadAs = (version) => privateActsOf(install({ name: 'brace-expansion', version }, 'Math.random()'));
    assert.deepEqual(
      [await loadAs('2.0.0'), await loadAs('20.0.0'), await loadAs('3.0.0')],
      [[], ['random'], ['random']],
    );
  },
});
