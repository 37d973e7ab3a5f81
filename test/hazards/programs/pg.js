// What lives in a session of PostgreSQL. With PG_NATIVE=1, through libpq.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { inChild, until } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { connectionFindings, disconnected, losses } from './observe.js';

const require = createRequire(import.meta.url);
const isNative = Boolean(process.env.PG_NATIVE);
const pg = () => (isNative ? require('pg').native : require('pg'));
const newPool = (max) => new (pg().Pool)({ max, idleTimeoutMillis: 0 }).on('error', () => process.exit(9));
const valueOf = async (client, sql) => Object.values((await client.query(sql)).rows[0])[0];
const backendOf = (client) => valueOf(client, 'SELECT pg_backend_pid()');
const ownLosses = async () => (await losses()).filter((text) => !text.includes('native code'));
const key = process.pid;

function assertNamed(state) {
  assert.match(connectionFindings()[0], isNative ? /^error: .* only native code holds/ : state);
}

scenarios({
  async 'idle clients are replaced without a word'() {
    const pool = newPool(2);
    const both = () => Promise.all([backendOf(pool), backendOf(pool)]);
    const own = await both();
    const [others, told] = await inChild(async () => [await both(), await ownLosses()]);
    assert.deepEqual([new Set([...own, ...others]).size, told], [4, []]);
    assert.deepEqual((await both()).sort(), own.sort());
    await pool.end();
  },

  async "a checked-out client's lock stays the parent's, and the child is told"() {
    const pool = newPool(1);
    const client = await pool.connect();
    let heard;
    client.on('error', (error) => (heard = error));
    assert.equal(await valueOf(client, `SELECT pg_try_advisory_lock(${key})`), true);
    await inChild(async () => {
      const failure = await client.query('SELECT 1').catch((error) => error);
      assert.match(
        (await ownLosses()).join(),
        /checked out of its pool at the fork/,
        'The child was not told.',
      );
      assert.deepEqual([failure.code, heard instanceof Error], [disconnected.code, true]);
      // The client is never released here, and still the pool has room.
      assert.equal(await valueOf(pool, `SELECT pg_try_advisory_lock(${key})`), false);
      await pool.end();
    });
    assertNamed(/^error: .*checked out of its pool/);
    assert.equal(await valueOf(client, `SELECT pg_advisory_unlock(${key})`), true);
    client.release();
    await pool.end();
  },

  async "a child cannot commit its parent's transaction, nor think that it has"() {
    const pool = newPool(2);
    const client = await pool.connect();
    await client.query(`CREATE TABLE rows_${key} (id int)`);
    await client.query(`BEGIN; INSERT INTO rows_${key} VALUES (1)`);
    assertNamed(/^error: .*in a transaction/);
    const count = () => valueOf(pool, `SELECT count(*)::int FROM rows_${key}`);
    await inChild(async () => {
      await assert.rejects(client.query('COMMIT'), disconnected);
      client.release();
      assert.equal(await count(), 0);
    });
    await client.query('COMMIT');
    assert.equal(await count(), 1);
    client.release();
    await pool.end();
  },

  async "notifications stay the parent's, and the child is told"() {
    const pool = newPool(2);
    const client = await pool.connect();
    const notified = once(client, 'notification');
    await client.query(`LISTEN channel_${key}`);
    assertNamed(/^error: .*listening for notifications/);
    await inChild(async () => {
      await pool.query(`NOTIFY channel_${key}, 'from the child'`);
      await until(async () => /listening for notifications at the fork/.test((await ownLosses()).join()));
    });
    assert.equal((await notified)[0].payload, 'from the child');
    client.release();
    await pool.end();
  },
});
