// What can be checked of the files in deploy/ without Docker, a cluster or a running systemd.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { parse } from 'yaml';
import { root } from '../helpers/nodes.ts';
import { runOk, tempFolder } from '../helpers/run.ts';
import { open } from './helpers/client.ts';
import { command, release, serve } from './helpers/service.ts';

const read = (name: string) => readFileSync(join(root, 'deploy', name), 'utf8');

test('the units pass systemd-analyze', async (t) => {
  const folder = tempFolder(t);
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(command, join(folder, 'node_modules/.bin/forkall'));
  const units = ['app.service', 'app.socket'];
  for (const unit of units)
    writeFileSync(join(folder, unit), read(unit).replaceAll('/srv/app/current', folder));
  const { stderr } = await runOk('systemd-analyze', ['verify', ...units.map((unit) => join(folder, unit))]);
  assert.doesNotMatch(stderr, /app\.(service|socket)/);
});

test("the Dockerfile's command answers the Deployment's probes, with the variables of both", async (t) => {
  const dockerfile = read('Dockerfile');
  const [container] = parse(read('deployment.yaml')).spec.template.spec.containers;
  const env: Record<string, string> = Object.fromEntries([
    ...[...dockerfile.matchAll(/(FORKALL_\w+)=(\S+)/g)].map(([, name, value]) => [name, value]),
    ...container.env.map(({ name, value }: Record<string, string>) => [name, value]),
  ]);
  const metricsPort = container.ports.find(({ name }: { name: string }) => name === 'metrics').containerPort;
  assert.equal(env.FORKALL_METRICS, `0.0.0.0:${metricsPort}`);
  const [bin, verb, entry, ...args] = JSON.parse(/^CMD (.*)/m.exec(dockerfile)![1]!) as string[];
  assert.deepEqual([bin, verb], ['forkall', 'serve']);

  const files = { [entry!]: release('one') };
  const service = await serve(t, { entry, args, files, env: { ...env, FORKALL_METRICS: '0' } });
  const port = String(service.events('metrics')[0]!.address).split(':')[1];
  for (const probe of [container.readinessProbe, container.livenessProbe]) {
    assert.equal((await open({ port, path: probe.httpGet.path })).resume().statusCode, 200);
  }
  await service.stop();
});
