import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { drawInFamily } from './family.ts';
import { startMocks } from './mocks.ts';

const mocks = await startMocks();

/** OpenSSL notices a new pid by itself, so equal-pids.test.ts shows what its repair is for. */
const REPAIRS = [
  'math-random',
  'crypto-caches',
  'dns-ids',
  'websocket',
  'undici',
  'ws',
  'nanoid',
  'uuid',
  'bson',
];

/** The others repeat only when the processes happen to be in step, which programs/later-contexts.js arranges. */
const isSeeded = (source: string) => !/drawn nothing|made later/.test(source);

for (const node of nodes) {
  describe(`random values on Node ${node.major}`, () => {
    test('none repeats among 100 children and grandchildren and their Workers', async (t) => {
      const { processes, repeated } = await drawInFamily(t, node, {
        repairs: ['openssl', ...REPAIRS],
        sizes: [10, 9],
        env: { ...mocks, LARGE_FAMILY: '1' },
      });
      assert.equal(processes.length, 101);
      assert.deepEqual(repeated, []);
    });

    test('contexts that are seeded after the fork differ, and repeat without the repair', async () => {
      const program = fileURLToPath(new URL('programs/later-contexts.js', import.meta.url));
      const repeats = async (env = {}) => Number((await runOk(node.path, [program], { env })).stdout);
      assert.equal(await repeats(), 0);
      assert.ok((await repeats({ FORKALL_SKIP_REPAIRS: 'math-random' })) > 0);
    });

    for (const repair of REPAIRS) {
      test(`the sources of ${repair} differ with that repair, and all repeat without it`, async (t) => {
        const family = { repairs: [repair], sizes: [2] };
        assert.deepEqual((await drawInFamily(t, node, { ...family, env: mocks })).repeated, []);
        const without = await drawInFamily(t, node, {
          ...family,
          env: { ...mocks, FORKALL_SKIP_REPAIRS: repair },
        });
        assert.deepEqual(without.repeated.filter(isSeeded), without.sources.filter(isSeeded));
      });
    }
  });
}
