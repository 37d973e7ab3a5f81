// DRIVER names the SQLite package to use.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fork, forkAware, forkSync, inspectFork } from 'forkall';
import { scenarios } from '../../helpers/scenario.js';
import { inChild } from './in-child.js';

async function opener(mode) {
  const driver = await import(process.env.DRIVER);
  const Database = driver.DatabaseSync ?? driver.default;
  return (name = 'data') => {
    const database = new Database(join(process.env.FOLDER, `${mode}-${name}`));
    database.exec(`PRAGMA busy_timeout = 30000; PRAGMA journal_mode = ${mode}; PRAGMA synchronous = OFF`);
    database.exec('CREATE TABLE IF NOT EXISTS rows (id TEXT PRIMARY KEY)');
    return database;
  };
}

const insert = (database, id) => database.prepare('INSERT INTO rows VALUES (?)').run(id);
const count = (database) => database.prepare('SELECT count(*) AS n FROM rows').get().n;
const aboutFiles = () => inspectFork().filter(({ kind }) => kind === 'database' || kind === 'lock');

scenarios({
  async 'an open database is an error unless it is forkAware, and looking keeps its locks'() {
    const open = await opener('WAL');
    const bare = open('bare');
    const wrapped = forkAware({ create: () => open('wrapped') });
    insert(wrapped, 'a');
    const [first, second] = [aboutFiles(), aboutFiles()];
    assert.deepEqual(first, second);
    const described = first.map(({ severity, subject }) => `${severity} ${subject.replace(/^.*\//, '')}`);
    const { DRIVER } = process.env;
    assert.deepEqual(described, [
      `error WAL-bare, opened by ${DRIVER}`,
      `info WAL-wrapped, opened by ${DRIVER}`,
    ]);
    assert.match(first[0].advice, /forkAware/);
    const { locksOn, openFiles } = await import('../../../dist/fork-aware/open-files.js');
    assert.equal(openFiles().filter((file) => locksOn(file).length > 0).length, 4);
    bare.close();
    assert.equal(aboutFiles().length, 1);
  },

  async 'children write at once, and nothing is lost'() {
    for (const mode of ['DELETE', 'WAL']) {
      const open = await opener(mode);
      const database = forkAware({ create: () => open() });
      const write = () => {
        for (let row = 0; row < 50; row++) insert(database, `${process.pid} ${row}`);
        globalThis.gc();
      };
      write();
      await Promise.all([1, 2, 3].map(() => inChild(() => (write(), inChild(write)))));
      assert.equal(count(database), 350);
      assert.equal(database.prepare('PRAGMA integrity_check').get().integrity_check, 'ok');
    }
  },

  async "a child's commits survive when the parent closes the database"() {
    const open = await opener('WAL');
    const database = forkAware({ create: () => open() });
    insert(database, 'parent');
    const child = forkSync({ ipc: true });
    if (child === null) {
      insert(database, 'before');
      process.send('open');
      await once(process, 'message');
      insert(database, 'after');
      process.exit(0);
    }
    await once(child, 'message');
    database.close();
    child.send('closed');
    assert.deepEqual(await child.exited, { code: 0, signal: null });
    const reopened = open();
    assert.equal(count(reopened), 3, 'a commit was lost');
    // This needs an exclusive lock, so no lock was left behind.
    assert.equal(reopened.prepare('PRAGMA journal_mode = DELETE').get().journal_mode, 'delete');
  },

  async 'the log stays in place even if the parent closes the database before the child has run'() {
    const open = await opener('WAL');
    const database = forkAware({ create: () => open() });
    const child = forkSync({ ipc: true });
    if (child === null) return once(process, 'message').then(() => process.exit(0));
    database.close();
    assert.ok(existsSync(join(process.env.FOLDER, 'WAL-data-wal')));
    child.send('closed');
    assert.deepEqual(await child.exited, { code: 0, signal: null });
  },

  async 'a fork waits for a transaction'() {
    for (const mode of ['DELETE', 'WAL']) {
      const open = await opener(mode);
      const database = forkAware({ create: () => open() });
      database.exec('BEGIN');
      insert(database, 'parent');
      await assert.rejects(fork({ timeout: 20 }), { code: 'ERR_FORK_BUSY', message: /SQLite transaction/ });
      const counted = inChild(() => (insert(database, 'child'), count(database)));
      await nextTurn();
      database.exec('COMMIT');
      assert.equal(await counted, 2);
    }
  },
});
