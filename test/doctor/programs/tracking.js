import assert from 'node:assert/strict';
import crypto, { randomUUID } from 'node:crypto';
import { inspectFork } from 'forkall';
import { startTracking } from '../../../dist/doctor/tracking.js';
import { originOf } from '../../../dist/fork/origins.js';
import { scenarios } from '../../helpers/scenario.js';

scenarios({
  'tracking hooks no promise, and leaves nothing behind'() {
    const watched = () => [Math.random, randomUUID, crypto.randomInt, globalThis.crypto.randomUUID];
    const before = [...watched(), Error.prepareStackTrace, Error.stackTraceLimit];
    const stop = startTracking();
    // With a promise hook, Node would have given it an async id.
    assert.deepEqual(Object.getOwnPropertySymbols(Promise.resolve()), []);
    assert.match(originOf(setTimeout(() => {})), /tracking\.js:\d+$/);
    const captured = randomUUID;
    stop();
    stop();
    assert.deepEqual([...watched(), Error.prepareStackTrace, Error.stackTraceLimit], before);
    assert.equal(originOf(setTimeout(() => {})), undefined);
    assert.notEqual(captured(), captured());
    crypto.randomBytes(1);
    assert.deepEqual(
      inspectFork().filter(({ kind }) => kind === 'random'),
      [],
    );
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
