// What is known of packages that only this folder installs: loading them is no act, and the use beside each still is one.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { actsOf } from './harness/acts.ts';

const USES: [name: string, use: string, act: string][] = [
  ['lodash/fp', 'loaded.now()', 'clock'],
  ['bcryptjs2', 'loaded.genSaltSync()', 'random'],
  ['cuid2-2', 'loaded.init({ random: Math.random })', 'random'],
  ['ssh2', "loaded.utils.generateKeyPairSync('ed25519')", 'random'],
  ['pino9', 'loaded.stdTimeFunctions.epochTime()', 'clock'],
  ...['6', '7', '8'].map((major): [string, string, string] => [
    `nodemailer${major}/lib/shared`,
    'assert(Object.keys(loaded.networkInterfaces).length > 0)',
    'usage',
  ]),
  ['@nestjs/core', 'new loaded.ModulesContainer().applicationId', 'random'],
  ['nestjs-10', 'new loaded.ConsoleLogger().getTimestamp()', 'clock'],
  ['@nestjs/common', 'new loaded.ConsoleLogger().getTimestamp()', 'clock'],
  ['@nestjs/common/utils/random-string-generator.util.js', 'loaded.randomStringGenerator()', 'random'],
  ['@nestjs/typeorm', 'loaded.generateString()', 'random'],
];

for (const [index, [name, use, act]] of USES.entries()) {
  const node = nodes[index % nodes.length]!;
  it(`${name} loads with no act, and ${use} is one, on Node ${node.major}`, async () => {
    const { loading, using } = await actsOf(node.path, name, use);
    assert.deepEqual({ loading, using }, { loading: [], using: [act] });
  });
}

for (const name of ['glob', 'glob13', 'ssh2-1', 'node-machine-id', 'nodemailer10']) {
  it(`${name} loads with no act`, async () => {
    assert.deepEqual((await actsOf(nodes[0]!.path, name, '0')).loading, []);
  });
}

it("cuid2's generators draw at their first use", async () => {
  const usesOf = async (use: string) => (await actsOf(nodes[0]!.path, 'cuid2-2', use)).using.sort();
  assert.deepEqual(
    [await usesOf('loaded.init()'), await usesOf('loaded.init()()')],
    [[], ['clock', 'random']],
  );
});
