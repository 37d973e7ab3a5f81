// The table of Node's API: that it is complete, and that the watch follows it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test, type TestContext } from 'node:test';
import { WATCHED_FS_CALLS } from '../../../dist/loading/acts/files.js';
import { listsOf, TABLE, wordsOf } from '../../../dist/loading/api/table.js';
import { nodes, usualNode, type NodeBinary } from '../../helpers/nodes.ts';
import { runOk, tempFolder } from '../../helpers/run.ts';
import { globalsOf, serveSource, sharingOf } from '../sharing.ts';

/** The flags that add to the API. */
const FEATURES =
  /^--experimental-(bench|dtls|eventsource|ffi|quic|shadow-realm|sqlite|stream-iter|vfs|vm-modules|web-worker|websocket|webstorage)$/;

const flags = new Map<NodeBinary, string[]>();

async function flagsOf(node: NodeBinary): Promise<string[]> {
  const { stdout } = await runOk(node.path, ['-p', '[...process.allowedNodeEnvironmentFlags].join(" ")']);
  const all = stdout.trim().split(' ');
  const storage = all.includes('--localstorage-file') ? ['--localstorage-file=storage'] : [];
  return ['--no-warnings', '--expose-gc', ...storage, ...all.filter((flag) => FEATURES.test(flag))];
}

/** Runs a program with all of the API switched on, and gives what it prints. */
async function outputOf<T>(t: TestContext, node: NodeBinary, program: string, ...args: string[]): Promise<T> {
  if (!flags.has(node)) flags.set(node, await flagsOf(node));
  const file = new URL(`programs/${program}.js`, import.meta.url).pathname;
  const { stdout } = await runOk(node.path, [...flags.get(node)!, file, ...args], { cwd: tempFolder(t) });
  return JSON.parse(stdout) as T;
}

/** Expressions by the kind of their first act, each with the first version of Node that has it. */
type Uses = Record<string, (string | [number, string])[]>;

async function checkUses(t: TestContext, node: NodeBinary, uses: Uses, removed: string[] = []) {
  const expected = Object.fromEntries(
    Object.entries(uses).flatMap(([kind, list]) =>
      list.flatMap((use) =>
        typeof use === 'string' ? [[use, kind]] : use[0] <= node.major ? [[use[1], kind]] : [],
      ),
    ),
  );
  assert.deepEqual(
    await outputOf(t, node, 'uses', JSON.stringify(Object.keys(expected)), ...removed),
    expected,
  );
}

const HMAC = "{ name: 'HMAC', hash: 'SHA-256' }";

const USES: Uses = {
  none: [
    "require('os').cpus().map((cpu) => cpu.model)",
    "[require('os').hostname(), require('os').totalmem(), process.versions, process.binding('constants')]",
    "require('v8').getHeapStatistics().heap_size_limit",
    'process.report.getReport().header.glibcVersionRuntime',
    "require('util').promisify(require('dns').lookup)('localhost')",
    "require('dns').promises.lookup('127.0.0.1')",
    'new Intl.DateTimeFormat().format(0) + new Intl.DateTimeFormat().formatToParts(0)',
    "new EventTarget().dispatchEvent(new Event('a')) && new File([], 'a').name",
    `crypto.subtle.importKey('raw', new Uint8Array(32), ${HMAC}, false, ['sign']).then((key) => crypto.subtle.sign('HMAC', key, new Uint8Array(1)))`,
    "require('crypto').createDiffieHellman(require('crypto').getDiffieHellman('modp14').getPrime())",
    "Promise.all(['node:process', 'node:crypto', 'node:perf_hooks', 'node:os', 'node:http'].map(load))",
    'helpers.twice([1].last())',
    "require('vm').runInNewContext('1', new Proxy({}, { get(_, name) { throw new Error(String(name)); } }))",
    "require('assert').ok(class extends require('worker_threads').Worker {}.prototype instanceof require('events'))",
    [22, "require('assert').equal(require('node:sqlite').DatabaseSync.prototype.open.name, 'open')"],
    [26, "Temporal.Now.timeZoneId() + Temporal.PlainDate.from('2020-01-01').year"],
  ],
  random: [
    "require('crypto').getRandomValues(new Uint8Array(4))",
    "load('node:crypto').then(({ randomInt }) => randomInt(9))",
    "require('vm').runInNewContext('Math.random()')",
    "require('vm').compileFunction('Math.random()', [], { parsingContext: require('vm').createContext() })()",
    "(async (module) => (await module.link(() => {}), module.evaluate()))(new (require('vm').SourceTextModule)('Math.random()', { context: require('vm').createContext() }))",
    'URL.createObjectURL(new Blob([]))',
  ],
  clock: [
    'performance.now()',
    'new Intl.DateTimeFormat().format()',
    "new Event('a').timeStamp",
    "new PerformanceMark('a').startTime",
    "require('vm').runInNewContext('Date.now()')",
    "require('vm').runInNewContext('new Intl.DateTimeFormat().format()')",
    [26, 'Temporal.Now.instant()'],
    [26, "require('vm').runInNewContext('Temporal.Now.instant()')"],
  ],
  usage: [
    "require('perf_hooks').performance.timeOrigin",
    "require('os').cpus()[0].times",
    "require('v8').getHeapStatistics().used_heap_size",
    'process.hrtime.bigint()',
    'performance.nodeTiming.idleTime',
  ],
  pid: ['process.report.getReport().header.processId', 'JSON.stringify(process.report.getReport())'],
  connection: [
    "require('dns').promises.lookup('db.invalid', { family: 'none' })",
    "require('tls').connect(1, '127.0.0.1')",
    [26, 'new (require("net").BoundSocket)({ host: "127.0.0.1" })'],
  ],
  subprocess: ["require('util').promisify(require('child_process').exec)('true')"],
  addon: [
    "new (require('wasi').WASI)({ version: 'preview1' })",
    [26, "require('node:ffi').dlopen('libm.so.6')"],
  ],
  database: [
    [22, 'localStorage.count'],
    [22, "load('node:sqlite').then(({ DatabaseSync }) => new DatabaseSync(':memory:'))"],
  ],
  unknown: ["require('node:test')", "process.binding('fs')"],
};

/** Names of each shape, with a use of each. */
const REMOVED = {
  'node:os hostname': "require('os').hostname()",
  'node:url fileURLToPath': "load('node:url').then(() => require('url').fileURLToPath('file:///'))",
  'node:string_decoder StringDecoder': "new (require('string_decoder').StringDecoder)()",
  'node:net isIP': "require('net').isIP('')",
  'node:http maxHeaderSize': "require('http').maxHeaderSize",
  'node:tls rootCertificates': "require('tls').rootCertificates",
  'Blob# size': 'new Blob([]).size',
  'Intl Segmenter': 'new Intl.Segmenter()',
  'Number isInteger': 'Number.isInteger(1)',
  'globalThis structuredClone': 'structuredClone(1)',
};

for (const node of nodes) {
  test(`the table has every name of Node ${node.major}`, async (t) => {
    const { missing, count } = await outputOf<{ missing: string[]; count: number }>(
      t,
      node,
      'walk-in-worker',
    );
    assert.deepEqual(missing, []);
    assert.ok(count > 3000, `only ${count} names`);
  });

  test(`a name that is taken out of the table is missed, and is then private, on Node ${node.major}`, async (t) => {
    const removed = Object.keys(REMOVED);
    const { missing } = await outputOf<{ missing: string[] }>(t, node, 'walk', ...removed);
    assert.deepEqual(missing.sort(), removed.sort());
    const unknown = [...Object.values(REMOVED), "require('querystring')", 'Atomics.isLockFree(4)'];
    await checkUses(t, node, { unknown, none: ["require('os').arch()", 'helpers.twice([1].last())'] }, [
      ...removed,
      'node:querystring',
      'globalThis Atomics',
      'Atomics',
    ]);
  });

  test(`each name that is classed as an act is heard, and is put back, on Node ${node.major}`, async (t) => {
    const { unheard, left, count } = await outputOf<{ unheard: string[]; left: string[]; count: number }>(
      t,
      node,
      'every-act',
    );
    // That module copies the exports of node:inspector as it loads. The copy only passes its calls on.
    assert.deepEqual({ unheard, left }, { unheard: [], left: ['node:inspector/promises open'] });
    assert.ok(count > 150, `only ${count} names`);
  });

  test(`acts are told from the harmless uses of the same names on Node ${node.major}`, (t) =>
    checkUses(t, node, USES));

  test(`a watch loads no module of Node ${node.major}`, async (t) => {
    const { stdout, stderr } = await runOk(
      node.path,
      [new URL('programs/loads.js', import.meta.url).pathname],
      { cwd: tempFolder(t) },
    );
    assert.deepEqual([JSON.parse(stdout), stderr], [[], '']);
  });
}

test('the functions of node:fs that the table leaves to the watch of files are watched there', () => {
  const left = ['node:fs', 'node:fs/promises']
    .flatMap((path) => listsOf(TABLE[path]!))
    .flatMap(([className, names]) => (className === 'files' ? wordsOf(names) : []))
    .map((name) => name.replace(/Sync$/, ''));
  assert.deepEqual(new Set(left), new Set(WATCHED_FS_CALLS));
});

test('a draw says how many bytes of a secret it could be', async (t) => {
  const sizes = {
    'crypto.randomBytes(33)': 33,
    'crypto.randomFillSync(Buffer.alloc(64), 56)': 0,
    'crypto.randomFillSync(new Uint32Array(64), 0, 2)': 0,
    'crypto.webcrypto.getRandomValues(new Uint32Array(8))': 32,
    "crypto.generateKeySync('aes', { length: 128 })": 0,
    "crypto.subtle.generateKey({ name: 'AES-GCM', length: 256 }, false, ['encrypt'])": 0,
    [`crypto.subtle.generateKey(${HMAC}, false, ['sign'])`]: 0,
    "crypto.subtle.generateKey('Ed25519', false, ['sign'])": 0,
    "crypto.generateKeyPairSync('ed25519')": 0,
    'crypto.generatePrimeSync(256)': 0,
    'crypto.randomUUID()': 'none',
  };
  assert.deepEqual(await outputOf(t, usualNode, 'draws', JSON.stringify(Object.keys(sizes))), sizes);
});

test('each worker has its own report, and the parent that it read', async (t) => {
  const source = `const report = process.report.getReport();
    Object.defineProperty(globalThis, 'late', { get: () => report.header.processId });
    globalThis.parent = process.ppid;
    globalThis.early = process.report.getReport().header.processId;`;
  const service = await serveSource(t, source);
  assert.deepEqual([sharingOf(service).kind, sharingOf(service).site], ['pid', 'app.cjs:4']);
  for (const name of ['early', 'late'])
    for (const { pid, value } of await service.askEach(3, `/global?${name}`)) assert.equal(value, pid);
  for (const { pid, value } of await service.askEach(3, '/global?parent'))
    assert.match(readFileSync(`/proc/${pid}/status`, 'utf8'), new RegExp(`^PPid:\\s+${value}$`, 'm'));
});

test("each worker has its own bytes from WASI's random_get", async (t) => {
  const source = `const wasi = new (require('node:wasi').WASI)({ version: 'preview1' });
    const bytes = Buffer.from('0061736d010000000503010001070a01066d656d6f72790200', 'hex'); // Exports a memory.
    const instance = new WebAssembly.Instance(new WebAssembly.Module(bytes));
    wasi.initialize(instance);
    wasi.wasiImport.random_get(0, 16);
    globalThis.id = Buffer.from(instance.exports.memory.buffer, 0, 16).toString('hex');`;
  const service = await serveSource(t, source);
  assert.equal(sharingOf(service).mode, 'stopped');
  assert.equal(new Set(await globalsOf(service, 'id')).size, 3);
});

test('the number of CPUs, and listening on localhost, stop nothing', async (t) => {
  const source = `globalThis.count = require('node:os').cpus().length;
    require('node:net').createServer().listen(0, 'localhost');`;
  assert.equal(sharingOf(await serveSource(t, source)).mode, 'whole');
});
