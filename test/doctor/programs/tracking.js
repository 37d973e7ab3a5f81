import assert from 'node:assert/strict';
import crypto, { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import { inspectFork } from 'forkall';
import { originOf } from '../../../dist/fork/origins.js';
import { trackOrigins } from '../../../dist/loading/origins.js';
import { Watch } from '../../../dist/loading/watch.js';
import { scenarios } from '../../helpers/scenario.js';

const listener = (acts) => ({
  onAct: ({ what }) => acts.push(what),
  isPrivateVariable: () => false,
  unsetVariables: () => [],
});

const propertiesOf = (holder) =>
  Object.entries(Object.getOwnPropertyDescriptors(holder)).flatMap(([name, { get, value }]) =>
    get || typeof value === 'function' ? [[name, get ?? value]] : [],
  );

scenarios({
  'watching hooks no promise, and leaves nothing behind'() {
    const holders = [
      globalThis,
      Math,
      Date,
      Date.prototype,
      Error,
      process,
      crypto,
      fs,
      net.Socket.prototype,
    ];
    const state = () => [
      randomUUID,
      globalThis.crypto.randomUUID,
      process.env,
      ...holders.flatMap(propertiesOf),
    ];
    new Watch(listener([])).end();
    const before = state();
    const acts = [];
    const watch = new Watch(listener(acts));
    const stop = trackOrigins();
    // With a promise hook, Node would have given it an async id.
    assert.deepEqual(Object.getOwnPropertySymbols(Promise.resolve()), []);
    assert.match(originOf(setTimeout(() => {})), /tracking\.js:\d+$/);
    const captured = randomUUID;
    captured();
    watch.end();
    stop();
    assert.deepEqual(state(), before);
    assert.equal(originOf(setTimeout(() => {})), undefined);
    assert.notEqual(captured(), captured());
    assert.deepEqual(acts, ['drew a random id']);
  },

  'inspectFork follows the state of the process'() {
    assert.deepEqual(inspectFork(), []);
    const timers = [1, 2].map(() => setInterval(() => {}, 1000));
    assert.deepEqual(
      inspectFork().map(({ kind }) => kind),
      ['timer'],
    );
    timers.forEach(clearInterval);
    assert.deepEqual(inspectFork(), []);
  },
});
