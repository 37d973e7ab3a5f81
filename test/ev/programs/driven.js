// The default loop, with no call of run().
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { CUSTOM, ERROR, READ, TIMER, WRITE } from 'forkall/ev';
import { duplicate, socketPair } from './descriptors.js';
import { ignore, never, onEachBackend, readableSocket, recorder } from './support.js';

/** Resolves with the events of a watcher's first call, and stops it. */
const firstCall = (start) =>
  new Promise((resolve) => start((watcher, events) => (watcher.stop(), resolve(events))));

onEachBackend({
  async 'every kind of watcher fires beside promises and sockets'(_, { backend, driven, newLoop, folder }) {
    const loop = driven();
    assert.equal(loop.backend, backend);
    const server = createServer((socket) => socket.end('hello')).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const [fd, peer] = socketPair();
    const readable = loop.once({ fd });
    connect(server.address().port, '127.0.0.1').on('data', (bytes) => writeSync(peer, bytes));
    assert.equal(await readable, READ);
    server.close();
    assert.equal(await loop.once({ fd: openSync('/dev/null') }), READ);
    assert.equal(await loop.once({ timeout: 5 }), TIMER);
    await firstCall((callback) => loop.periodic({ interval: 5 }, callback));
    for (const kind of ['idle', 'prepare']) await firstCall((callback) => loop[kind](callback));
    await firstCall((callback) => loop.async(callback).send());
    assert.equal(await firstCall((callback) => loop.async(callback).stop().feed(CUSTOM)), CUSTOM);
    await firstCall((callback) => loop.signal('SIGUSR2', callback) && process.kill(process.pid, 'SIGUSR2'));
    const path = `${folder()}/file`;
    await firstCall((callback) => loop.stat(path, 0, callback) && writeFileSync(path, ''));
    const inner = newLoop({ backend: 'epoll' });
    loop.embed(inner);
    await setTimeout(1);
    assert.equal(await inner.once({ timeout: 5 }), TIMER);
    assert.equal(await inner.once({ fd: readableSocket() }), READ);
    assert.equal(loop.depth, 0);
  },

  async "prepare and check watchers go around each of Node's waits"(_, { driven }) {
    const { calls, note } = recorder();
    driven().prepare(note('prepare'));
    driven().check(note('check'));
    while (calls.length < 6) await setTimeout(2);
    assert.match(calls.join(' '), /^(prepare check ?){2,}(prepare)?$/);
  },

  async 'a descriptor that is always ready leaves room for promises, immediates, timers and sockets'(
    _,
    { driven },
  ) {
    const { calls, note } = recorder();
    const watcher = driven().io(readableSocket(), READ, () => {
      note('event')();
      Promise.resolve().then(note('promise'));
      if (calls.length < 300) setImmediate(note('immediate'));
    });
    while (calls.length < 3000) await setTimeout(1);
    const server = createServer((socket) => socket.end()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    await once(connect(server.address().port, '127.0.0.1').resume(), 'close');
    server.close();
    watcher.stop();
    assert.match(calls.join(' '), /^(event promise immediate ){100}(event promise ?)+$/);
  },

  async 'a loop with nothing to do is not run, however busy Node is'(_, { driven }) {
    const loop = driven();
    loop.io(socketPair()[0], READ, never);
    loop.timer(3_600_000, 0, never);
    for (let i = 0; i < 20; i++) await setTimeout(1);
    assert.equal(loop.iteration, 0);
  },

  async "a descriptor that one of Node's callbacks closes fails"(_, { driven }) {
    const [fd] = socketPair();
    const waiting = driven().once({ fd });
    await setTimeout(150);
    closeSync(fd);
    assert.equal(await waiting, ERROR | READ | WRITE);
  },

  async 'a file that outlives its descriptor does not make it spin or go deaf'(_, { driven }) {
    const loop = driven();
    const [fd, peer] = socketPair();
    const watcher = loop.io(fd, READ, never);
    await setTimeout(1);
    duplicate(fd, 0);
    closeSync(watcher.stop().fd);
    writeSync(peer, 'x');
    await setTimeout(30);
    assert.ok(loop.iteration < 4);
    assert.equal(await loop.once({ fd: readableSocket() }), READ);
  },

  async 'run() works on it too, also from a callback, and Node carries on afterwards'(_, { driven }) {
    const loop = driven();
    const later = loop.once({ timeout: 20 });
    await firstCall((callback) => loop.timer(0, 0, (timer) => (loop.run('nowait'), callback(timer))));
    loop.timer(1, 0, ignore);
    loop.run('once');
    assert.equal(await later, TIMER);
  },

  async 'a promise rejects on abort, on destroy and on a bad argument'(_, { driven }) {
    const loop = driven();
    const controller = new AbortController();
    const { signal } = controller;
    const waiting = loop.once({ timeout: Infinity, signal });
    controller.abort(new Error('enough'));
    await assert.rejects(waiting, /enough/);
    await assert.rejects(loop.once({ timeout: 0, signal }), /enough/);
    await assert.rejects(loop.once({ timeout: NaN }), { code: 'ERR_OUT_OF_RANGE' });
    loop.timer(1, 0, () => loop.destroy());
    await assert.rejects(loop.once({ timeout: Infinity }), { code: 'ERR_EV_LOOP_DESTROYED' });
  },
});
