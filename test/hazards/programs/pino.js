// Each use of pino either logs the pid of the process, or stops a mold.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { inChild } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { installAs, privateActsOf } from './acts.js';

const require = createRequire(import.meta.url);

let last;
const stream = { write: (line) => (last = line) };

/** The fixed fields of a line, as text, with "OWN" for the pid of this process. */
function fieldsOf(logger) {
  logger.info('');
  const { level: _level, time: _time, msg: _msg, hostname: _hostname, ...fields } = JSON.parse(last);
  return JSON.stringify(fields).replaceAll(process.pid, 'OWN');
}

async function assertShared(make, expected) {
  let logger;
  assert.deepEqual(await privateActsOf(() => (logger = make())), []);
  const inGrandchild = () => inChild(() => fieldsOf(logger));
  assert.deepEqual(
    [await inChild(() => fieldsOf(logger)), await inChild(inGrandchild)],
    [expected, expected],
  );
}

const bindings = (format) => ({ formatters: { bindings: format } });

const REWRITTEN = [
  [bindings(({ pid }) => ({ 'process.pid': pid })), '{"process.pid":OWN}'],
  [{ name: 'app', ...bindings(({ pid, name }) => ({ [name]: { id: pid } })) }, '{"app":{"id":OWN}}'],
  [{ serializers: { pid: (pid) => `#${pid}` } }, '{"pid":"#OWN"}'],
  [{ redact: { paths: ['pid'], censor: String } }, '{"pid":"OWN"}'],
];

scenarios({
  async 'plain loggers are shared'() {
    const pino = (options) => require('pino')(options, stream);
    await assertShared(() => pino({}), '{"pid":OWN}');
    await assertShared(
      () => pino({ name: 'a', redact: ['b'] }).child({ b: 1 }),
      '{"pid":OWN,"name":"a","b":"[Redacted]"}',
    );
    await assertShared(() => pino({ base: { a: 1 }, ...bindings(({ a }) => ({ b: a })) }), '{"b":1}');
    await assertShared(() => pino({ base: null }), '{}');
  },

  async 'the time in a line stops no mold, but one that the program asks for does'() {
    const pino = require.bind(undefined, 'pino');
    const logsWith = (name) => pino()({ timestamp: pino().stdTimeFunctions[name] }, stream).info('');
    assert.deepEqual(
      await privateActsOf(() => ['epochTime', 'isoTime', 'isoTimeNano'].forEach(logsWith)),
      [],
    );
    assert.deepEqual(await privateActsOf(() => pino().stdTimeFunctions.epochTime()), ['clock']);
  },

  async "fastify's logger keeps no pid"() {
    let app;
    assert.ok(
      !(await privateActsOf(() => (app = require('fastify')({ logger: { stream } })))).includes('pid'),
    );
    assert.equal(await inChild(() => fieldsOf(app.log.child({ reqId: 1 }))), '{"pid":OWN,"reqId":1}');
  },

  async 'a logger that rewrites the pid stops a mold, and has the pid of the child that makes it'() {
    assert.deepEqual(await privateActsOf(() => require('pino')), []);
    for (const [options, expected] of REWRITTEN) {
      const make = () => require('pino')(options, stream);
      assert.deepEqual(await privateActsOf(make), ['pid']);
      assert.equal(await inChild(() => fieldsOf(make())), expected);
    }
  },

  async "another process's pid is left as it is"() {
    const { pid } = process;
    const loggers = [{}, { base: null }].map((options) => require('pino')(options, stream).child({ pid }));
    const pidLogged = (logger) => (logger.info(''), logger.info(''), JSON.parse(last).pid);
    assert.deepEqual(await inChild(() => loggers.map(pidLogged)), [pid, pid]);
  },

  async 'a copy under another name, which has left the cache, and whose method a tracer has kept'() {
    const path = installAs('pino', 'logging');
    await assertShared(() => {
      const pino = require(path);
      for (const file of Object.keys(require.cache)) delete require.cache[file];
      const logger = pino({}, stream);
      return Object.assign(logger, { [pino.symbols.asJsonSym]: logger[pino.symbols.asJsonSym] });
    }, '{"pid":OWN}');
  },

  async 'a copy under another name is repaired without a watch too'() {
    const logger = require(installAs('pino', 'logging'))({}, stream);
    assert.equal(await inChild(() => fieldsOf(logger)), '{"pid":OWN}');
  },

  async 'a copy that was partly loaded before the watch stops a mold'() {
    require('pino/lib/proto.js');
    assert.deepEqual(await privateActsOf(() => require('pino')), ['pid']);
  },
});
