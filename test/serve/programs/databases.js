// Uses a pool, a Redis client and fetch before any fork, with no 'error' listener. Each answer echoes a tag through all three.
import { createServer } from 'node:http';
import Redis from 'ioredis';
import pg from 'pg';

const { REDIS_PORT, ECHO_URL } = process.env;
const pool = new pg.Pool({ max: 4, idleTimeoutMillis: 0 });
const redis = new Redis(Number(REDIS_PORT), '127.0.0.1');

const echo = (tag) =>
  Promise.all([
    pool.query('select $1::text as tag', [tag]).then(({ rows }) => rows[0].tag),
    redis.echo(tag),
    fetch(`${ECHO_URL}/${tag}`).then((response) => response.text()),
  ]);

await Promise.all(['a', 'b', 'c'].map(echo));

// Node's own idle time-out resets a busy connection when a loaded machine stalls its worker for long enough.
createServer({ keepAliveTimeout: 0 }, async (request, response) => {
  response.end(JSON.stringify({ pid: process.pid, tags: await echo(request.url.slice(1)) }));
}).listen(0, '127.0.0.1');

// Set-up that is still under way when the server listens.
pool.query('select pg_sleep(0.3)').then(() => console.log('set up'));
