import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { Rcu, SharedMap } from 'forkall/rcu';
import { Fence, rcuAddon } from '../../../dist/native/rcu-addon.js';
import { scenarios } from '../../helpers/scenario.js';
import { assertFilled, eachFlavor, filled, nextWarning, takeSlots } from './kit.js';

const throws = (code, action) => assert.throws(action, { code });
const rejects = (code, promise) => assert.rejects(promise, { code });

scenarios({
  'waiting inside a section is an error': eachFlavor(async (rcu) => {
    const cell = rcu.cell(filled(1));
    rcu.readLock();
    throws('ERR_RCU_DEADLOCK', () => rcu.synchronizeSync());
    for (const wait of [() => rcu.synchronize(), () => rcu.barrier(), () => cell.publish(filled(2))]) {
      await rejects('ERR_RCU_DEADLOCK', wait());
    }
    // The same reader, not a second one that would wait for the first.
    await rejects('ERR_RCU_DEADLOCK', Rcu.attach(rcu.handle).synchronize());
    throws('ERR_RCU_IN_SECTION', () => rcu.dispose());
    throws('ERR_RCU_IN_SECTION', () => cell.dispose());
    if (rcu.flavor !== 'bp') throws('ERR_RCU_IN_SECTION', () => rcu.unregister());
    rcu.readUnlock();
    cell.read((bytes) => assertFilled(bytes, 1));
  }),

  'unbalanced unlocks and bad readers leave no section open': eachFlavor(async (rcu) => {
    const cell = rcu.cell(filled(1));
    throws('ERR_RCU_UNBALANCED', () => rcu.readUnlock());
    throws('ERR_RCU_UNBALANCED', () => cell.read(() => rcu.readUnlock()));
    for (const source of [cell, SharedMap.from([])]) {
      let started = false;
      throws('ERR_RCU_ASYNC_READER', () => source.read(async () => (started = true)));
      throws('ERR_RCU_ASYNC_READER', () => source.read(function* () {}));
      throws('ERR_RCU_ASYNC_READER', () => source.read(() => Promise.resolve()));
      throws('ERR_INVALID_ARG_TYPE', () => source.read());
      assert.equal(started, false);
      assert.throws(() => source.read(() => assert.fail('thrown')), /thrown/);
      assert.equal(source.read(runInNewContext('() => 7')), 7);
      await source.replace?.([]);
    }
    assert.throws(() => cell.read(() => (rcu.readLock(), assert.fail('thrown'))), /thrown/);
    const recurse = () => cell.read(recurse);
    assert.throws(recurse, RangeError);
    assert.equal(rcu.reading, false);
    await rcu.synchronize();
  }),

  'only bp reads without registration': eachFlavor((rcu) => {
    const cell = rcu.cell(filled(1));
    rcu.unregister();
    if (rcu.flavor === 'bp') return cell.read((bytes) => assertFilled(bytes, 1));
    throws('ERR_RCU_NOT_REGISTERED', () => rcu.readLock());
    throws('ERR_RCU_NOT_REGISTERED', () => cell.read(() => {}));
    assert.equal(rcu.reading, false);
  }),

  'qsbr: no reading offline, and no reporting inside a section'() {
    const rcu = new Rcu({ flavor: 'qsbr' });
    rcu.register();
    rcu.offline();
    throws('ERR_RCU_OFFLINE', () => rcu.readLock());
    rcu.online();
    rcu.readLock();
    throws('ERR_RCU_IN_SECTION', () => rcu.quiescentState());
    throws('ERR_RCU_IN_SECTION', () => rcu.offline());
  },

  'use after disposal is an error': eachFlavor(async (rcu) => {
    const [cell, other, map] = [rcu.cell(filled(1)), rcu.cell(filled(2)), SharedMap.from([['a', 1]])];
    const handles = { rcu: rcu.handle, cell: cell.handle, map: map.handle };
    cell.read(() => map.get('a'));
    cell[Symbol.dispose]();
    throws('ERR_RCU_DISPOSED', () => cell.read(() => {}));
    throws('ERR_RCU_STALE_HANDLE', () => Rcu.attachCell(handles.cell));
    other.read((bytes) => assertFilled(bytes, 2));
    rcu[Symbol.dispose]();
    map[Symbol.dispose]();
    const calls = {
      rcu: 'register unregister readLock readUnlock quiescentState offline online synchronize synchronizeSync startPoll poll call defer barrier',
      other: 'read',
      map: 'get has read replace entries keys values forEach',
    };
    for (const [name, object] of Object.entries({ rcu, other, map })) {
      for (const method of calls[name].split(' '))
        await rejects('ERR_RCU_DISPOSED', async () => object[method](() => {}));
      throws('ERR_RCU_DISPOSED', () => object.handle);
      object.dispose();
    }
    throws('ERR_RCU_DISPOSED', () => rcu.cell(filled(1)));
    await rejects('ERR_RCU_DISPOSED', other.publish(filled(1)));
    // These take the descriptor numbers that the handles name.
    const successors = [new Rcu(), SharedMap.from([])];
    throws('ERR_RCU_STALE_HANDLE', () => Rcu.attach(handles.rcu));
    throws('ERR_RCU_STALE_HANDLE', () => SharedMap.attach(handles.map));
    for (const successor of successors) successor.dispose();
  }),

  async 'wrong arguments are named'() {
    const rcu = new Rcu();
    const cases = [
      [/"options"/, () => new Rcu(null)],
      [/"options".*flavour/, () => new Rcu({ flavour: 'mb' })],
      [/"options.flavor"/, () => new Rcu({ flavor: 'fast' })],
      [/"options.signal"/, () => new Rcu({ signal: 'SIGURG' })],
      ...[33, 65, 40.5, 'SIGKILL', 'SIGSEGV', 'SIGUSR1'].map((signal) => [
        /"options.signal"/,
        () => new Rcu({ flavor: 'signal', signal }),
      ]),
      [/"options.stallWarning"/, () => new Rcu({ stallWarning: -1 })],
      [/"options.debug"/, () => new Rcu({ debug: 1 })],
      [/"initial"/, () => rcu.cell('text')],
      [/"next"/, () => rcu.cell(filled(1)).publish(new Uint16Array(1))],
      [/"callback"/, () => rcu.call()],
      [/"callback"/, () => rcu.defer('x')],
      [/"cookie"/, () => rcu.poll(rcu.startPoll() + 1)],
      [/"handle"/, () => Rcu.attach(SharedMap.from([]).handle)],
      [/"handle"/, () => Rcu.attachCell(rcu.handle)],
      [/"handle"/, () => SharedMap.attach()],
      [/"handle"/, () => Rcu.attach({ kind: 'Rcu' })],
      [/"entries"/, () => SharedMap.from({ a: 1 })],
      [/"entry"/, () => SharedMap.from(['ab'])],
      [/"key"/, () => SharedMap.from([[1, 2]])],
      [/SharedMap.from/, () => new SharedMap([])],
    ];
    for (const [message, action] of cases)
      await assert.rejects(async () => action(), { message, code: /^ERR_/ });
  },

  'the reader after the last is refused until one leaves'() {
    const rcu = new Rcu({ flavor: 'mb' });
    const readers = takeSlots(rcu, 1024);
    throws('ERR_RCU_TOO_MANY_READERS', () => rcu.register());
    rcuAddon().closeDomain(readers[500]);
    rcu.register();
    rcu.readLock();
    assert.equal(rcu.poll(rcu.startPoll()), false);
  },

  'debug mode finds misuse': eachFlavor(
    async function leakyCaller(rcu) {
      const cell = rcu.cell(filled(1));
      throws('ERR_RCU_MISUSE', () => cell.read((bytes) => void (bytes[5] = 0)));
      throws('ERR_RCU_MISUSE', () => cell.read((bytes) => bytes.subarray(1)));
      let kept;
      assertFilled(
        cell.read((bytes) => (kept = bytes).slice()),
        1,
      );
      assertFilled(kept, 0xde);
      if (rcu.flavor !== 'bp') throws('ERR_RCU_MISUSE', () => rcu.register());
      const warning = nextWarning('FORKALL_RCU_OPEN_SECTION');
      rcu.readLock();
      throws('ERR_RCU_DEADLOCK', () => rcu.defer(() => {}));
      throws('ERR_RCU_IN_SECTION', () => rcu.quiescentState());
      assert.match((await warning).detail, /leakyCaller/);
      rcu.readUnlock();
    },
    { debug: true },
  ),

  async 'FORKALL_RCU_DEBUG turns debug mode on, which is silent about correct use'() {
    process.env.FORKALL_RCU_DEBUG = '1';
    process.on('warning', assert.ifError);
    const cell = new Rcu().cell(filled(1));
    throws('ERR_RCU_MISUSE', () => cell.read((bytes) => bytes));
    await nextTurn();
    await cell.publish(filled(2));
    cell.read((bytes) => assertFilled(bytes, 2));
  },

  'no arguments crash the addon'() {
    const addon = rcuAddon();
    const junk = [undefined, null, -1, 0, 1, 2, 1e300, NaN, 'x', {}, new ArrayBuffer(8), filled(255)];
    let refused = 0;
    for (const call of Object.getOwnPropertyNames(addon).map((name) => addon[name])) {
      const cell = addon.createCell().memory;
      const version = addon.mapVersion(cell, addon.publish(cell, filled(255)));
      const [closedCell, closedDomain] = [
        addon.createCell().memory,
        addon.createDomain(0, Fence.BY_READERS, 0).memory,
      ];
      addon.closeCell(closedCell);
      addon.closeDomain(closedDomain);
      const domain = addon.createDomain(0, Fence.BY_MEMBARRIER, 0).memory;
      for (const first of [...junk, cell, version, domain, closedCell, closedDomain]) {
        for (const second of junk) {
          try {
            call(first, second, second);
          } catch (error) {
            assert.equal(typeof error.code, 'string');
            refused++;
          }
        }
      }
    }
    assert.ok(refused > 1000);
  },
});
