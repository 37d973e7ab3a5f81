import assert from 'node:assert/strict';
import { once } from 'node:events';
import { fstatSync, readFileSync } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { Rcu } from 'forkall/rcu';
import { rcuAddon } from '../../../dist/native/rcu-addon.js';

export const FLAVORS = ['bp', 'qsbr', 'mb', 'memb', 'signal'];

/** A scenario that runs `body` with a registered Rcu of each flavour in turn. */
export function eachFlavor(body, options = {}) {
  return async () => {
    for (const flavor of FLAVORS) {
      console.log(flavor);
      const rcu = new Rcu({
        flavor,
        stallWarning: Infinity,
        ...(typeof options === 'function' ? options(flavor) : options),
      });
      rcu.register();
      await body(rcu);
      rcu.dispose();
    }
  };
}

export const filled = (value, length = 10_000) => new Uint8Array(length).fill(value);

export function assertFilled(bytes, value, length = 10_000) {
  assert.ok(Buffer.compare(bytes, filled(value, length)) === 0, `Expected ${length} bytes of ${value}.`);
}

export const pageSize = () =>
  /KernelPageSize:\s+(\d+)/.exec(readFileSync('/proc/self/smaps', 'latin1'))[1] * 1024;

/** The memory that the kernel holds for all versions of a cell or a map. */
export function memoryOf({ handle }) {
  return fstatSync(handle.address.fd).blocks * 512;
}

export function block(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Starts a grace period and asserts that it does not end. Returns its cookie. */
export async function assertHeldUp(rcu) {
  const cookie = rcu.startPoll();
  // By 60 ms the signal flavour has fenced, with or without answers; so what holds it up then is a section.
  for (const pause of [0, 1, rcu.flavor === 'signal' ? 60 : 1, 0]) {
    await (pause === 0 ? nextTurn() : delay(pause));
    assert.equal(rcu.poll(cookie), false, 'The grace period ended too early.');
  }
  return cookie;
}

export async function nextMessage(emitter) {
  return (await once(emitter, 'message'))[0];
}

/** Runs `body` on a new thread. It is passed as text, so it sees only what it is given. */
export function inWorker(body, data, options = {}) {
  const source = `
    const { parentPort: port, workerData: data } = require('node:worker_threads');
    Promise.all([import(${JSON.stringify(import.meta.resolve('forkall/rcu'))}), import(${JSON.stringify(import.meta.url)})])
      .then(([library, kit]) => (${body})({ ...library, kit, port, data, assert: require('node:assert/strict') }));`;
  return new Worker(source, { eval: true, workerData: data, ...options });
}

export function nextWarning(code) {
  return new Promise((resolve) => {
    process.on('warning', function listener(warning) {
      if (warning.code !== code) return;
      process.off('warning', listener);
      resolve(warning);
    });
  });
}

/** Fills `count` slots, as that many threads would. */
export function takeSlots({ handle: { address } }, count) {
  const readers = Array.from(
    { length: count },
    () => rcuAddon().attachDomain(0, address.fd, address.token).memory,
  );
  assert.ok(readers.every((reader) => rcuAddon().claimSlot(reader)));
  return readers;
}

/** Words that stay shared across forks, unlike a SharedArrayBuffer: the unused part of a bare cell's header page. */
export class SharedPage {
  constructor(address) {
    const { memory, fd } = address
      ? rcuAddon().attachCell(address.fd, address.token)
      : rcuAddon().createCell();
    this.address = { fd, token: new Float64Array(memory)[1] };
    this.words = new Int32Array(memory, 1024);
  }

  get = (index) => Atomics.load(this.words, index);
  set = (index, value) => void Atomics.store(this.words, index, value);
  add = (index, amount) => void Atomics.add(this.words, index, amount);

  blockUntil(index, least) {
    while (this.get(index) < least) block(1);
  }
}
