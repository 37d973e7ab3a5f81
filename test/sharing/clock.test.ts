// Readings of the clock, and what a late worker makes of time.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { globalsOf, packages, serveSource, sharingOf } from './sharing.ts';
import type { Service } from '../serve/helpers/service.ts';

/** The global `stamp` of a worker that is started now, and the time before its start. */
async function lateStamp(service: Service): Promise<{ stamp: number; wantedAt: number }> {
  const wantedAt = Date.now();
  assert.equal((await service.cli('scale', '2')).code, 0);
  const [, stamp] = await globalsOf(service, 'stamp', 2);
  return { stamp: new Date(stamp as string).getTime(), wantedAt };
}

const LIBRARIES = packages({
  stamps: 'exports.now = () => new Date();',
  caller: 'module.exports = globalThis.read();',
  asks: "module.exports = require('stamps').now();",
  uptime: 'module.exports = Date.now() + 0 * process.uptime();',
  pairs: 'const day = Date.now(), start = performance.now(); module.exports = day;',
  renews: 'exports.issued = Date.now(); setInterval(() => (exports.issued = Date.now()), 3_600_000).unref();',
});

const READINGS = {
  'Date.now()': 'Date.now()',
  'a new Date that is not looked at': 'new Date()',
  'an instance of a subclass of Date': 'new (class extends Date {})()',
  "a library's reading for the program": "require('stamps').now()",
  "the program's reading for a library that loads": "(globalThis.read = () => Date.now(), require('caller'))",
  "a library's reading for another that loads": "require('asks')",
  'the reading of a library that goes on to read its uptime': "require('uptime')",
  'the reading of a library that reads two clocks': "require('pairs')",
  'the reading of a library that also sets a timer as it loads': "require('renews').issued",
};

for (const [index, [name, reading]] of Object.entries(READINGS).entries()) {
  const node = nodes[index % nodes.length]!;
  test(`${name} is taken anew in a late worker, on Node ${node.major}`, async (t) => {
    const options = { files: LIBRARIES, workers: 1, args: ['--no-spare'], node: node.path };
    const service = await serveSource(t, `globalThis.stamp = ${reading};`, options);
    const { stamp, wantedAt } = await lateStamp(service);
    assert.ok(stamp >= wantedAt, `${stamp} is before ${wantedAt}`);
    assert.equal(sharingOf(service).mode, 'stopped');
  });
}

test("a library's reading as it loads, and a date that is given, stop nothing", async (t) => {
  const files = packages({ timed: 'exports.at = new Date();' });
  const service = await serveSource(t, "require('timed'); new Date(0).getTime(); Date.UTC(2000);", { files });
  assert.equal(sharingOf(service).mode, 'whole');
});

test("a package's command is the program, and its reading counts", async (t) => {
  const entry = 'node_modules/command/index.js';
  const files = packages({ command: "globalThis.stamp = Date.now(); require('../../app.cjs');" });
  const service = await serveSource(t, '', { files, entry, workers: 1, args: ['--no-spare'] });
  const { stamp, wantedAt } = await lateStamp(service);
  assert.ok(stamp >= wantedAt);
});

test('Date is one constructor before and after the stop, and looks like the built-in', async (t) => {
  const source = `const early = Date, date = new Date(0); Date.now();
    globalThis.facts = () => [
      early === Date, date.constructor === Date, new Date() instanceof early, structuredClone(date) instanceof Date,
      date instanceof class extends Date {}, {} instanceof Date, Date.name, Date.length, String(Date), typeof Date(), require('node:util').inspect(date), Object.keys(Date),
      +new Date(2000, 0) === new Date('2000-01-01T00:00').getTime(), String(new Date(undefined)),
    ];`;
  const factsOf = async (args: string[]) =>
    (await (await serveSource(t, source, { args, workers: 2 })).askEach(2, '/call?facts')).map(
      ({ value }) => value,
    );
  assert.deepEqual(await factsOf([]), await factsOf(['--no-fork']));
});

test("a timer of a whole mold's has all of its time in a late worker", async (t) => {
  // Node counts a timer's start on the event loop's clock.
  const source = `const timer = setTimeout(() => {}, 3_600_000);
    globalThis.start = () => timer._idleStart;`;
  const service = await serveSource(t, source, { workers: 1, args: ['--no-spare'] });
  assert.equal(sharingOf(service).mode, 'whole');
  assert.equal((await service.cli('scale', '2')).code, 0);
  const answers = await service.askEach(2, '/call?start');
  const startOf = (number: string) => answers.find(({ worker }) => worker === number)!.value as number;
  assert.ok(startOf('2') > startOf('1'));
});
