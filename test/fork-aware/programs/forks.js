// What a wrapper does across forks.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, connect } from 'node:net';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { forkAware } from 'forkall';
import { scenarios } from '../../helpers/scenario.js';
import { inChild } from './in-child.js';

let built = 0;

class Tracker {
  #pid = process.pid;
  serial = ++built;
  /** A method that is a different function on each instance. */
  ownSerial = () => this.serial;
  constructor(previous) {
    this.previous = previous?.serial;
  }
  describe() {
    return { local: this.#pid === process.pid, serial: this.serial, previous: this.previous };
  }
  itself() {
    return this;
  }
}

const create = (previous) => new Tracker(previous);
const local = (serial, previous) => ({ local: true, serial, previous });

const table = {
  async 'each descendant builds its own from the one before, once, and the parent keeps its own'() {
    process.on('warning', assert.ifError);
    const wrapper = forkAware({ create });
    const bare = new Tracker();
    await inChild(async () => {
      assert.equal(bare.describe().local, false);
      assert.equal(built, 2);
      assert.deepEqual(await inChild(() => wrapper.describe()), local(3, 1));
      assert.deepEqual([wrapper.describe(), wrapper.describe()], [local(3, 1), local(3, 1)]);
      assert.ok(wrapper instanceof Tracker);
      assert.deepEqual(await inChild(() => wrapper.describe()), local(4, 3));
    });
    assert.deepEqual([wrapper.describe(), built], [local(1), 2]);
  },

  async 'a fork is noticed whatever the pid seems to be'() {
    const wrapper = forkAware({ create });
    const { pid } = process;
    await inChild(() => {
      Object.defineProperty(process, 'pid', { value: pid });
      assert.equal(wrapper.serial, 2);
    });
  },

  async 'onFork builds the replacement and can carry state over'() {
    const wrapper = forkAware({
      create: () => new Map([['a', 1]]),
      onFork: (old) => new Map(old).set('b', 2),
    });
    assert.deepEqual(await inChild(() => [...wrapper.keys()]), ['a', 'b']);
    assert.deepEqual([...wrapper.keys()], ['a']);
  },

  async 'an onFork that throws forbids each use, and leaves the old object'() {
    const seen = [];
    function onFork(previous) {
      if (seen.push(previous) <= 3) throw new Error('fork detected');
      return create(previous);
    }
    const wrapper = forkAware({ create, onFork });
    const { describe } = wrapper;
    await inChild(() => {
      for (const use of [() => wrapper.serial, () => (wrapper.serial = 9), describe]) {
        assert.throws(use, /fork detected/);
      }
      assert.deepEqual(wrapper.describe(), local(2, 1));
      assert.equal(new Set(seen).size, 1);
    });
    assert.deepEqual([wrapper.describe(), seen], [local(1), []]);
  },

  async 'lazy: the first build is through create, in whichever process'() {
    const wrapper = forkAware({
      create,
      onFork: (previous) => create({ serial: -previous.serial }),
      lazy: true,
    });
    assert.deepEqual(await inChild(() => wrapper.describe()), local(1));
    assert.equal(built, 0);
    assert.deepEqual(wrapper.describe(), local(1));
    assert.deepEqual(await inChild(() => wrapper.describe()), local(2, -1));
  },

  async 'what was taken before the fork reaches the new object'() {
    const wrapper = forkAware({ create });
    const { describe, ownSerial } = wrapper;
    const [bound, chained] = [wrapper.describe.bind(wrapper), wrapper.itself()];
    const uses = [describe, bound, () => describe.call(wrapper), () => chained.describe()];
    for (const use of uses) assert.deepEqual(await inChild(use), local(2, 1));
    assert.deepEqual(await inChild(() => [ownSerial(), wrapper.ownSerial === ownSerial]), [2, true]);
    const callable = forkAware({ create: () => create().ownSerial });
    assert.deepEqual([callable(), await inChild(callable)], [2, 3]);
  },

  async 'a promise of a connection gives each process its own'() {
    const server = createServer((socket) => socket.pipe(socket)).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const address = { host: '127.0.0.1', port: server.address().port };
    const connection = forkAware({
      async create() {
        const socket = connect(address);
        await once(socket, 'connect');
        return socket;
      },
    });
    async function echo() {
      const socket = await connection;
      socket.write('ping');
      assert.equal(String(await once(socket, 'data')), 'ping');
      return socket.localPort;
    }
    const port = await echo();
    assert.notEqual(await inChild(() => (server.close(), echo())), port);
    assert.equal(await echo(), port);
    (await connection).end();
    server.close();
  },

  async 'a Worker that is carried into the child builds its own again'() {
    const worker = new Worker(new URL(import.meta.url));
    const ask = async () => (worker.postMessage(0), (await once(worker, 'message'))[0]);
    assert.deepEqual([await ask(), await inChild(ask), await ask()], [1, 2, 1]);
    await worker.terminate();
  },
};

if (isMainThread) scenarios(table);
else {
  const wrapper = forkAware({ create });
  parentPort.on('message', () => parentPort.postMessage(wrapper.serial));
}
