// What src/packages/known/addons.ts says of each addon: its loading is no act and leaves no descriptor, and a call is one.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { nodes } from '../helpers/nodes.ts';

const program = fileURLToPath(new URL('programs/addon-use.js', import.meta.url));

async function observe(node: string, name: string, use: string, env = {}) {
  const options = { env: { ...process.env, ...env }, timeout: 60_000 };
  const { stdout } = await promisify(execFile)(node, [program, name, use], options);
  return JSON.parse(stdout) as { loading: string[]; descriptors: number; using: string[] };
}

const IMAGE = 'addon(Buffer.alloc(1), { raw: { width: 1, height: 1, channels: 1 } }).png().toBuffer()';
const ARGON2 = "addon.hash('', { salt: Buffer.alloc(16), memoryCost: 1024 })";

/** A use, whether it is an act, and the first Node that the package runs on. */
const USES: [name: string, use: string, isAct: boolean, sinceNode?: number][] = [
  ['argon2', ARGON2, true, 22],
  ['argon2-44', ARGON2, true],
  ['bcrypt', "addon.hashSync('', '$2b$04$' + '.'.repeat(22))", false],
  ['@node-rs/argon2', "addon.hashSync('', { memoryCost: 64 })", true],
  ['@node-rs/bcrypt', 'addon.genSaltSync(4)', true],
  ['@node-rs/xxhash', "addon.xxh3.Xxh3.withSeed().update('').digest()", false],
  ['bufferutil', 'addon.unmask(Buffer.alloc(1), Buffer.alloc(4))', false],
  ['utf-8-validate', 'addon(Buffer.alloc(1))', false],
  ['sharp', IMAGE, true],
  ['sharp', 'addon.cache(false), addon.concurrency(2)', false],
  ['sharp33', IMAGE, true],
  ['sharp34', IMAGE, true],
  ['snappy', "addon.compress('text')", true],
  ['snappy', 'assert(new addon.Compressor() instanceof addon.Compressor)', true],
  ['rollup/parseAst', "addon.parseAst('1')", true],
  ['rollup5/parseAst', "addon.parseAst('1')", true, 22],
  ['rolldown/experimental', "assert(addon.ResolverFactory.default().sync('/', './none').error)", true],
];

for (const [index, [name, use, isAct, sinceNode = 0]] of USES.entries()) {
  const able = nodes.filter(({ major }) => major >= sinceNode);
  const node = able[index % able.length];
  if (node === undefined) continue;
  it(`${name} loads with no act, and ${use} is ${isAct ? 'one' : 'none'}, on Node ${node.major}`, async () => {
    const expected = { loading: [], descriptors: 0, using: isAct ? ['addon'] : [] };
    assert.deepEqual(await observe(node.path, name, use), expected);
  });
}

it('loading is an act if a variable is set that the addon reads unseen', async () => {
  const { loading } = await observe(nodes[0]!.path, 'sharp', '0', { VIPS_BLOCK_UNTRUSTED: '1' });
  assert.deepEqual(loading, ['addon']);
});
