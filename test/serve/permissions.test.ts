// Node's permission model, and other flags that rule out the addon.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { serve } from './helpers/service.ts';

const APP = `
  const attempt = (call) => { try { call(); return 'allowed'; } catch (error) { return error.code; } };
  require('node:http').createServer((request, response) => response.end(JSON.stringify({
    pid: process.pid,
    value: [
      attempt(() => require('node:fs').readFileSync('secret')),
      attempt(() => require('node:fs').writeFileSync('new', '')),
      attempt(() => require('node:child_process').execSync('true')),
    ],
  }))).listen(0, '127.0.0.1');`;
const DENIED = 'ERR_ACCESS_DENIED';
const files = { 'app.cjs': APP, secret: '' };

for (const { major, path: node } of nodes) {
  const flags = [
    major < 22 ? '--experimental-permission' : '--permission',
    ...(major >= 25 ? ['--allow-net'] : []),
  ];

  describe(`on Node ${major}`, () => {
    for (const [how, args] of [
      ['as a flag', flags.map((flag) => `--node-arg=${flag}`)],
      ['with --allow-addons', [...flags, '--allow-addons'].map((flag) => `--node-arg=${flag}`)],
      ["in an env file's NODE_OPTIONS", ['--env-file', '.env']],
    ] as const) {
      test(`the permission model ${how} gives spawned workers, whose denials hold`, async (t) => {
        const service = await serve(t, {
          node,
          args,
          files: { ...files, '.env': `NODE_OPTIONS=${flags.join(' ')}` },
        });
        assert.match(service.events('sharing')[0]!.message, /spawned.*permission rules out/);
        assert.equal((await service.cli('reload')).code, 0);
        for (const { value } of await service.askEach(2)) assert.deepEqual(value, [DENIED, DENIED, DENIED]);
        await service.stop();
      });
    }

    test('the monitor works under it too, if it may read and spawn', async (t) => {
      const NODE_OPTIONS = [...flags, '--allow-fs-read=*', '--allow-child-process'].join(' ');
      const service = await serve(t, { node, files, env: { NODE_OPTIONS } });
      assert.match(service.events('spawning')[0]!.message, /permission model/);
      for (const { value } of await service.askEach(2))
        assert.deepEqual(value, ['allowed', DENIED, 'allowed']);
      await service.stop();
    });

    test('--no-addons gives spawned workers', async (t) => {
      const service = await serve(t, { node, args: ['--node-arg=--no-addons'] });
      assert.match(service.events('sharing')[0]!.message, /spawned.*--no-addons/);
      await service.askEach(2);
    });
  });
}
