import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, readSync, realpathSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { defaultLoop, Loop, supportedBackends } from 'forkall/ev';
import { socketPair } from './descriptors.js';

export const ignore = () => {};
export const never = (_, events) => assert.fail(`An unexpected callback, with events ${events}`);
export const openDescriptors = () => readdirSync('/proc/self/fd').length;

/**
 * Declares each test once for every back end. It gets a new loop, and helpers that clean up after it.
 * The tests of a program share one process, and so run one after the other.
 */
export function onEachBackend(table) {
  for (const backend of supportedBackends()) {
    describe(backend, () => {
      for (const [name, body] of Object.entries(table)) {
        test(name, { timeout: 30_000 }, (t) => {
          const keep = (loop) => (t.after(() => loop.destroy()), loop);
          const newLoop = (options) => keep(new Loop({ backend, ...options }));
          const driven = () => keep(defaultLoop({ backend }));
          return body(newLoop(), { t, backend, newLoop, driven, folder: () => tempFolder(t) });
        });
      }
    });
  }
}

function tempFolder(t) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'forkall-ev-')));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** `note(name)` makes a callback that appends its name to `calls`. */
export function recorder() {
  const calls = [];
  return { calls, note: (name) => () => void calls.push(name) };
}

/** One end of a socket pair that has a byte to read. */
export function readableSocket() {
  const [fd, peer] = socketPair();
  writeSync(peer, 'x');
  return fd;
}

export function readText(fd) {
  const buffer = Buffer.alloc(1024);
  return buffer.toString('utf8', 0, readSync(fd, buffer));
}

/** Runs a blocking loop until `isDone()`. */
export function runUntil(loop, isDone) {
  const deadline = loop.timer(20_000, 0, () => assert.fail(`Never came true: ${isDone}`));
  while (!isDone()) loop.run('once');
  deadline.stop();
}
