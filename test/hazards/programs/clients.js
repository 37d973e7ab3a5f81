// More clients that hold a pool. `mysql` and `mariadb` do not listen for 'close'.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { scenarios } from '../../helpers/scenario.js';
import { eachGetsItsOwn } from './each-gets-its-own.js';
import { connectionFindings } from './observe.js';

const require = createRequire(import.meta.url);
const mariadb = {
  host: '127.0.0.1',
  port: Number(process.env.MARIADB_PORT),
  user: 'root',
  connectionLimit: 1,
};
const SQL = 'SELECT CONNECTION_ID() AS id';

scenarios({
  async mysql() {
    const pool = require('mysql').createPool(mariadb);
    await eachGetsItsOwn(async () => (await promisify(pool.query).call(pool, SQL))[0].id);
    pool.end();
  },

  async 'a mysql connection that is made again when it is lost, as its manual says'() {
    let connection;
    const connect = () => {
      connection = require('mysql').createConnection(mariadb);
      connection.on('error', (error) =>
        error.code === 'PROTOCOL_CONNECTION_LOST' ? connect() : assert.fail(error),
      );
    };
    connect();
    await eachGetsItsOwn(async () => (await promisify(connection.query).call(connection, SQL))[0].id);
    connection.end();
  },

  async mysql2() {
    const pool = require('mysql2/promise').createPool(mariadb);
    await eachGetsItsOwn(async () => (await pool.query(SQL))[0][0].id);
    await pool.end();
  },

  async mariadb() {
    const pool = require('mariadb').createPool(mariadb);
    await eachGetsItsOwn(async () => Number((await pool.query(SQL))[0].id));
    await pool.end();
  },

  async 'ioredis 6'() {
    const redis = new (require('ioredis6'))(process.env.REDIS_URL);
    await eachGetsItsOwn(() => redis.client('ID'));
    assert.match(connectionFindings()[0], /^info: /);
    await redis.quit();
  },

  async 'redis 6'() {
    const redis = await require('redis6').createClient({ url: process.env.REDIS_URL }).connect();
    await eachGetsItsOwn(() => redis.clientId());
    assert.match(connectionFindings()[0], /^info: /);
    await redis.close();
  },
});
