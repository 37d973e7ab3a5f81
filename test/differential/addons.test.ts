// What src/packages/known/addons.ts says of each addon: its loading is no act and leaves no descriptor, and a call is one.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { nodes, systemNode } from '../helpers/nodes.ts';
import { actsOf } from './harness/acts.ts';

const IMAGE = 'loaded(Buffer.alloc(1), { raw: { width: 1, height: 1, channels: 1 } }).png().toBuffer()';
const ARGON2 = "loaded.hash('', { salt: Buffer.alloc(16), memoryCost: 1024 })";

/** A use, whether it is an act, and the first Node that the package runs on. */
const USES: [name: string, use: string, isAct: boolean, sinceNode?: number][] = [
  ['argon2', ARGON2, true, 22],
  ['argon2-44', ARGON2, true],
  ['bcrypt', "loaded.hashSync('', '$2b$04$' + '.'.repeat(22))", false],
  ['@node-rs/argon2', "loaded.hashSync('', { memoryCost: 64 })", true],
  ['@node-rs/bcrypt', 'loaded.genSaltSync(4)', true],
  ['@node-rs/xxhash', "loaded.xxh3.Xxh3.withSeed().update('').digest()", false],
  ['bufferutil', 'loaded.unmask(Buffer.alloc(1), Buffer.alloc(4))', false],
  ['utf-8-validate', 'loaded(Buffer.alloc(1))', false],
  ['sharp', IMAGE, true],
  ['sharp', 'loaded.cache(false), loaded.concurrency(2)', false],
  ['sharp33', IMAGE, true],
  ['sharp34', IMAGE, true],
  ['snappy', "loaded.compress('text')", true],
  ['snappy', 'assert(new loaded.Compressor().constructor === loaded.Compressor)', true],
  ['sqlite3', "new loaded.Database(':memory:').close()", true],
  ['rollup/parseAst', "loaded.parseAst('1')", true],
  ['rollup5/parseAst', "loaded.parseAst('1')", true, 22],
  ['rolldown/experimental', "assert(loaded.ResolverFactory.default().sync('/', './none').error)", true],
];

for (const [index, [name, use, isAct, sinceNode = 0]] of USES.entries()) {
  const able = nodes.filter(({ major }) => major >= sinceNode);
  const node = able[index % able.length];
  if (node === undefined) continue;
  it(`${name} loads with no act, and ${use} is ${isAct ? 'one' : 'none'}, on Node ${node.major}`, async () => {
    const expected = { loading: [], descriptors: 0, using: isAct ? ['addon'] : [] };
    assert.deepEqual(await actsOf(node.path, name, use), expected);
  });
}

const CIPHER = `loaded.createCipher({
  outbound: { cipherInfo: loaded.CIPHER_INFO['aes128-gcm@openssh.com'], cipherKey: Buffer.alloc(16), cipherIV: Buffer.alloc(12), seqno: 0, onWrite() {} },
}).free()`;

// These are compiled for one version of Node.
for (const [name, use, using] of [
  ['cpu-features', 'loaded()', []],
  ['ssh2/lib/protocol/crypto.js', CIPHER, ['addon']],
  ['ssh2-1/lib/protocol/crypto.js', CIPHER, ['addon']],
] as const) {
  it(`${name} loads its addon with no act`, async () => {
    assert.deepEqual(await actsOf(systemNode, name, use), { loading: [], descriptors: 0, using });
  });
}

it('loading is an act if a variable is set that the addon reads unseen', async () => {
  const { loading } = await actsOf(nodes[0]!.path, 'sharp', '0', { VIPS_BLOCK_UNTRUSTED: '1' });
  assert.deepEqual(loading, ['addon']);
});
