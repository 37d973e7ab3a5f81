// A place that is found by experiment has to be the only match, and to pass a second experiment.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import v8 from 'node:v8';
import vm from 'node:vm';
import { fork } from 'forkall';
import { internalModule } from '../../../dist/internals/node.js';
import { heapAddon } from '../../../dist/native/heap-addon.js';
import { inChild, scratchFolder, startWorker } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';

const unknown = (message) => ({ code: 'ERR_FORK_UNKNOWN_RUNTIME', message });

function loadAddon(path) {
  const module = { exports: {} };
  process.dlopen(module, path);
  return module.exports;
}

const loadDecoys = () => loadAddon(process.env.DECOYS);

const defaultResolver = () => internalModule('internal/dns/utils').getDefaultResolver()._handle;
const newProbe = () => vm.runInNewContext('() => Math.random()');

scenarios({
  async "a neighbour that looks like a resolver's channel is neither used nor written to"() {
    const decoys = loadDecoys();
    decoys.plantLookalike(defaultResolver());
    assert.equal(await inChild(decoys.removeDecoy), true);
    assert.equal(decoys.removeDecoy(), true);
  },

  async 'with two channels to choose from the fork is refused'() {
    const decoys = loadDecoys();
    decoys.plantTwin(defaultResolver());
    await assert.rejects(fork(), unknown(/resolver's channel/));
    decoys.removeDecoy();
    assert.equal(await inChild(() => 'forked'), 'forked');
  },

  'an object that ends where readable memory ends is not taken for an unknown layout'() {
    assert.ok(loadAddon(process.env.EDGES).search() > 0);
  },

  'a state of Math.random that matches only once is not written to'() {
    const source = `const first = Math.random(); let calls = 0; () => (calls++ === 0 ? first : 0.5)`;
    v8.setFlagsFromString('--random-seed=1');
    const context = vm.createContext();
    const probe = vm.runInContext(source, context);
    assert.throws(() => heapAddon().calibrateMathRandom(() => probe), unknown(/state of Math\.random/));
    assert.equal(heapAddon().knowsMathRandom(), false);
    // The repair would have left this context as one that has never drawn, and its numbers would start over.
    assert.notEqual(vm.runInContext('Math.random()', context), vm.runInContext('first', context));
  },

  'the head of the list of contexts has to follow a second context'() {
    const probe = newProbe();
    assert.throws(() => heapAddon().calibrateMathRandom(() => probe), unknown(/list of contexts/));
  },

  async "a wrapper of fs that holds its module's require is not taken for Node's loader"() {
    const wrap =
      (require, original) =>
      (...args) => (require, original(...args));
    const require = createRequire(import.meta.url);
    // What lets that require see the same variables as Node's own.
    const disguised = (
      (internalBinding, BuiltinModule) => (id) =>
        internalBinding && BuiltinModule && require(id)
    )(() => assert.fail('The wrong loader was called.'), {
      map: new Map([['fs', { loaded: true, exports: fs }]]),
    });
    const [first] = Object.keys(fs);
    fs[first] = wrap(disguised, fs[first]);
    assert.equal(await inChild(() => 'forked'), 'forked');
  },

  async "the program's globals may be those of another context, as under jsdom"() {
    const context = vm.createContext();
    const language = vm.runInContext('Object.getOwnPropertyNames(globalThis)', context);
    for (const name of language.filter((each) => /^[A-Z]/.test(each) && !/^(NaN|Infinity)$/.test(each))) {
      globalThis[name] = vm.runInContext(name, context);
    }
    const browser =
      `URL URLSearchParams Event EventTarget MessageChannel MessagePort MessageEvent AbortController
      AbortSignal DOMException TextEncoder TextDecoder Blob WebSocket performance crypto navigator`.split(
        /\s+/,
      );
    for (const name of browser) {
      const value = () => assert.fail(`The program's ${name} was called.`);
      delete globalThis[name];
      globalThis[name] = value;
    }
    const worker = await startWorker('() => process.pid');
    const child = (await fork()) ?? process.exit((await worker.ask()) === process.pid ? 7 : 1);
    assert.equal((await child.exited).code, 7);
    await worker.terminate();
  },

  async 'a variable that is only named like the pool of masks is not written to'() {
    const folder = join(scratchFolder(), 'websocket');
    fs.mkdirSync(folder);
    const source = `let buffer = Buffer.alloc(64, 7), bufIdx = 0;
      exports.WebsocketFrameSend = class { createFrame() { return bufIdx++, buffer, Buffer.from([129, 128, 1, 2, 3, 4]) } };`;
    fs.writeFileSync(join(folder, 'frame.js'), source);
    createRequire(import.meta.url)(join(folder, 'frame.js'));
    await assert.rejects(fork(), unknown(/pool of masks/));
  },

  async 'looking for the exit state leaves the exit code as it was'() {
    await inChild(() => {});
    assert.equal(process.exitCode, undefined);
  },
});
