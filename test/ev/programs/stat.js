import assert from 'node:assert/strict';
import {
  appendFileSync,
  chmodSync,
  mkdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { pathToFileURL } from 'node:url';
import { STAT } from 'forkall/ev';
import { fakeClock } from './fake-clock.js';
import { ignore, never, onEachBackend, runUntil } from './support.js';

// Too long for a test to pass by polling.
const HOUR = 3_600_000;

onEachBackend({
  'an unchanged file gives no event; deleting it gives one, with both sets of attributes'(loop, { folder }) {
    const path = `${folder()}/file`;
    writeFileSync(path, '');
    const calls = [];
    const watcher = loop.stat(pathToFileURL(path), HOUR, (_, events) => calls.push(events));
    loop.run('nowait');
    assert.deepEqual(calls, []);
    rmSync(path);
    runUntil(loop, () => calls.length > 0);
    loop.run('nowait');
    const { previous, current } = watcher;
    assert.deepEqual([calls, previous.nlink, previous.size, previous.isFile()], [[STAT], 1, 0, true]);
    assert.deepEqual(
      [current.nlink, current.isFile(), +current.mtime, watcher.refresh().nlink],
      [0, false, 0, 0],
    );
  },

  'inotify follows a path through creation, replacement and the renaming of a folder'(loop, { folder }) {
    const root = folder();
    const path = `${root}/a/b/file`;
    let seen;
    loop.stat(path, HOUR, ({ current }) => (seen = current));
    mkdirSync(`${root}/a/b`, { recursive: true });
    loop.run('nowait');
    writeFileSync(path, '1');
    runUntil(loop, () => seen?.size === 1);
    writeFileSync(`${root}/new`, '22');
    renameSync(`${root}/new`, path);
    runUntil(loop, () => seen.size === 2);
    appendFileSync(path, '3');
    runUntil(loop, () => seen.size === 3);
    chmodSync(path, 0o400);
    runUntil(loop, () => (seen.mode & 0o777) === 0o400);
    renameSync(`${root}/a`, `${root}/gone`);
    runUntil(loop, () => seen.nlink === 0);
    renameSync(`${root}/gone`, `${root}/a`);
    runUntil(loop, () => seen.size === 3);
  },

  'watchers of one file are independent, and refresh swallows a change'(loop, { folder }) {
    const path = `${folder()}/file`;
    writeFileSync(path, '');
    let calls = 0;
    const stopped = loop.stat(path, HOUR, never);
    const refreshed = loop.stat(path, HOUR, never);
    loop.stat(path, HOUR, () => calls++);
    stopped.stop();
    appendFileSync(path, 'x');
    refreshed.refresh();
    runUntil(loop, () => calls > 0);
  },

  'it polls a path that goes through a symbolic link'(loop, { folder }) {
    const root = folder();
    for (const name of ['one', 'three']) {
      mkdirSync(`${root}/${name}`);
      writeFileSync(`${root}/${name}/file`, name);
      symlinkSync(name, `${root}/to-${name}`);
    }
    const watcher = loop.stat(`${root}/to-one/file`, 100, ignore);
    renameSync(`${root}/to-three`, `${root}/to-one`);
    runUntil(loop, () => watcher.current.size === 5);
  },

  'without inotify it polls: every 5 s by default, and at most every 0.1 s'(_, { t, newLoop, folder }) {
    const clock = fakeClock(t);
    process.env.LIBEV_FLAGS = '0x100000';
    const loop = newLoop();
    delete process.env.LIBEV_FLAGS;
    const path = `${folder()}/file`;
    const calls = [];
    const watchers = [0, 1].map((interval) =>
      loop.stat(path, interval, (watcher) => calls.push(watcher.interval)),
    );
    writeFileSync(path, '');
    for (const [time, expected] of [
      [99, []],
      [2, [100]],
      [4898, [100]],
      [2, [100, 5000]],
    ]) {
      clock.pass(time);
      loop.run('nowait');
      assert.deepEqual(calls, expected);
    }
    for (const watcher of watchers) watcher.unref();
    assert.equal(loop.run(), false);
  },
});
