// Runs the commands of docs/frameworks.md, as they stand there.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { apps } from '../apps/apps.ts';
import { lacksDatabases, startDatabases } from '../helpers/databases.ts';
import { root } from '../helpers/nodes.ts';
import { open, takePort } from '../serve/helpers/client.ts';
import { serve } from '../serve/helpers/service.ts';

const guide = readFileSync(join(root, 'docs/frameworks.md'), 'utf8');

const recipes = [
  { title: 'Next.js', folder: 'apps/next', page: /Note (<!-- -->)?19/ },
  { title: 'Nuxt', folder: 'frameworks/nuxt', page: /Hello, ann/ },
  { title: 'SvelteKit', folder: 'frameworks/sveltekit', page: /Hello, ann/ },
  { title: 'NestJS', folder: 'apps/nest', page: /Note 19/, needsDatabase: true },
  { title: 'Fastify', folder: 'frameworks/fastify', page: /Hello, ann/ },
];

for (const { title, folder, page, needsDatabase } of recipes) {
  const section = guide.split('\n## ').find((part) => part.startsWith(`${title}\n`))!;
  const lines = [...section.matchAll(/^((?:\w+=\S+ )*)npx forkall serve (.*)$/gm)];
  assert.ok(lines.length > 0, `There is no recipe for ${title}.`);

  for (const [, variables, command] of lines) {
    const skip = needsDatabase ? lacksDatabases(['postgres']) : false;
    test(`${title}: forkall serve ${command}`, { skip }, async (t) => {
      const { port, release } = await takePort();
      const env: NodeJS.ProcessEnv = { NEXT_TELEMETRY_DISABLED: '1' };
      const local = (words: string) =>
        words.replaceAll('3000', String(port)).replaceAll('0.0.0.0', '127.0.0.1').split(' ');
      for (const [name, value] of local(variables!).map((word) => word.split('=')))
        if (name) env[name] = value;
      if (needsDatabase) {
        const databases = await startDatabases(['postgres']);
        t.after(databases.stop);
        await apps.nest.prepare(databases.env);
        Object.assign(env, databases.env);
      }
      // This app is part of a larger project, so its standalone server is one folder down.
      const [entry, ...args] = local(command!.replace('standalone/', 'standalone/next/'));
      await release();
      const service = await serve(t, { cwd: join(root, 'test', folder), entry, args, env });
      const visit = async () => assert.match(await text(await open({ port, path: '/?user=ann' })), page);

      for (const change of ['reload', 'refork']) {
        let code: number | null | undefined;
        void service.cli(change).then((outcome) => (code = outcome.code));
        await service.until(change, async () => (await visit(), code !== undefined));
        assert.equal(code, 0, service.stderr);
      }
      await visit();
      await service.stop();
      assert.notEqual(service.events('sharing')[0]!.mode, 'spawned');
      assert.deepEqual(
        service.log.filter(({ level }) => level !== 'info'),
        [],
      );
    });
  }
}
