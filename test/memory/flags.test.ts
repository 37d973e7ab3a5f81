// V8's flags in a worker, with a plain node as the control.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { serve } from '../serve/helpers/service.ts';

const entry = fileURLToPath(new URL('programs/flags.cjs', import.meta.url));

const OWN_FLAGS =
  '--expose-gc --heap_growing_percent=50 --semi-space-growth-factor=4 --compact-on-every-full-gc --flush-bytecode';

const CASES: { title: string; env: Record<string, string>; nodeFlags?: string[]; flushes: boolean }[] = [
  { title: 'in the first worker and in a fork', env: { STOPS: '1' }, flushes: false },
  { title: 'where the program sets one', env: { OWN_FLAGS: '--expose-gc' }, flushes: false },
  { title: 'where the program sets those that forkall tunes', env: { OWN_FLAGS }, flushes: true },
  { title: 'where the user sets those', env: {}, nodeFlags: OWN_FLAGS.split(' '), flushes: true },
];

for (const node of nodes) {
  describe(`the flags are a plain node's, and its code cache is accepted, on Node ${node.major}`, () => {
    for (const { title, env, nodeFlags = [], flushes } of CASES) {
      test(title, async (t) => {
        const { stdout } = await runOk(node.path, [...nodeFlags, entry, 'plain'], { env });
        const plain = JSON.parse(stdout) as { flags: object; cache: string; flushes: boolean };
        const args = ['--refork-after', '100000', ...nodeFlags.map((flag) => `--node-arg=${flag}`)];
        const service = await serve(t, { entry, node: node.path, args, env: { ...env, CACHE: plain.cache } });
        for (const { flags, rejected } of await service.askEach(2))
          assert.deepEqual({ flags, rejected }, { flags: plain.flags, rejected: false });
        assert.equal(plain.flushes, true);
        assert.equal((await service.get('/flushes')).flushes, flushes);
        await service.stop();
        assert.doesNotMatch(service.stderr, /^[^{]/m, 'V8 complained.');
      });
    }
  });
}
