// Each name that a release made public still exists. The names come from a build of that release, without its addons.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { before, test, type TestContext } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { open } from '../serve/helpers/client.ts';
import { command, serve } from '../serve/helpers/service.ts';
import { describeReleases, type Release } from './releases.ts';

const tsc = join(root, 'node_modules/.bin/tsc');
const BUILT = 'released/dist';

/** The release's own JavaScript and types, as a package of its own, since its dist/ is today's. */
async function build({ commit, folder }: Release): Promise<void> {
  await runOk(tsc, ['-p', '.', '--noCheck', '--outDir', BUILT], { cwd: folder });
  const manifest = await runOk('git', ['show', `${commit}:package.json`], { cwd: root });
  writeFileSync(join(folder, BUILT, '../package.json'), manifest.stdout);
}

const matches = (source: string, pattern: RegExp) => [...source.matchAll(pattern)].map(([, name]) => name!);

function textOf(folder: string, pattern: RegExp): string {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    pattern.test(file),
  );
  return files.map((file) => readFileSync(join(folder, file), 'utf8')).join('\n');
}

/** `example` is a name that the release is known to have had, and shows that its names were found. */
function assertKept(released: string[], today: string[], example: string): void {
  assert.ok(released.includes(example), `${example} is not among ${released}`);
  assert.deepEqual([...new Set(released.filter((name) => !today.includes(name)))], []);
}

async function exportsOf(cwd: string, load: 'import' | 'require', modules: Record<string, string>) {
  const source = `for (const [entry, module] of Object.entries(${JSON.stringify(modules)}))
    Promise.resolve(${load}(module)).then((all) => Object.keys(all).forEach((name) => console.log(entry, name)));`;
  return (await runOk(process.execPath, ['-e', source], { cwd })).stdout.split('\n');
}

/** A module that compiles if today's entry has each released value and type, with each of their members. */
function typeTestOf(folder: string, entry: string, module: string): string {
  const declarations = readFileSync(join(folder, BUILT, module.replace(/\.js$/, '.d.ts')), 'utf8');
  const types = [
    ...matches(declarations, /^export type \{(.*)\}/gm).flatMap((list) => list.match(/\w+/g)!),
    ...matches(declarations, /\b(?:type|interface) (\w+)/g),
  ];
  const all = textOf(join(folder, BUILT), /\.d\.ts$/);
  const lostMembers = types.map((name) => {
    const type = new RegExp(`(class|interface|type) ${name}<`).test(all) ? `${name}<any>` : name;
    return `Lost<'${name}', Released.${type}, Today.${type}>`;
  });
  return `
    import type * as Released from './${BUILT}/${module}';
    import type * as Today from '${entry}';
    type Members<T> = T extends string ? T : string & (keyof T | (T extends { prototype: infer P } ? keyof P : never));
    type Lost<Name extends string, Old, New> = \`\${Name}.\${Exclude<Members<Old>, Members<New>>}\`;
    type LostValues<Old, New> = { [K in string & keyof Old]: K extends keyof New ? Lost<K, Old[K], New[K]> : K }[string & keyof Old];
    declare const lost: ${['LostValues<typeof Released, typeof Today>', ...lostMembers].join(' | ')};
    lost satisfies never;`;
}

async function assertCompiles({ folder }: Release, files: string[]): Promise<void> {
  const compilerOptions = { noEmit: true, rootDir: '.' };
  const config = { extends: './test/tsconfig.json', compilerOptions, include: [], files };
  writeFileSync(join(folder, 'types.json'), JSON.stringify(config));
  await runOk(tsc, ['-p', 'types.json'], { cwd: folder });
}

/** Such as "serve", "serve --workers" and "serve -w". */
async function commandsAndFlags(main: string): Promise<string[]> {
  const help = async (...args: string[]) => (await runOk(process.execPath, [main, ...args, '--help'])).stdout;
  const flagsIn = (usage: string) =>
    matches(usage, /^ {2}(-.*?)(?: {2}|$)/gm).flatMap((flags) => flags.match(/-[\w-]+/g)!);
  const usage = await help();
  const names = flagsIn(usage);
  for (const name of matches(usage.split('Commands:')[1]!.split('\n\n')[0]!, /^ {2}(?!help)(\w+)/gm))
    names.push(name, ...flagsIn(await help(name)).map((flag) => `${name} ${flag}`));
  return names;
}

/** Such as "counts.reloads". The items of a list go by the list's name. */
function fieldsOf(value: unknown, path: string): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, path));
  if (typeof value !== 'object' || value === null) return [path];
  return [path, ...Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`))];
}

/** What a service with spawned workers, which need no addon, tells of itself through a reload, a crash and a stop. */
async function observe(t: TestContext, main: string) {
  const service = await serve(t, {
    forkall: [process.execPath, main],
    args: ['--no-fork', '--metrics', '0'],
  });
  service.signal('SIGHUP');
  await service.ready();
  const { pid, worker } = await service.get('/crash');
  await service.next(
    'worker-ready',
    (line) => line.generation === 2 && line.worker === Number(worker) && line.pid !== pid,
  );
  const port = String(service.events('metrics')[0]!.address).split(':')[1];
  const metrics = await text(await open({ port, path: '/metrics' }));
  const options = { cwd: service.folder, env: { TMPDIR: service.folder } };
  const status = await runOk(process.execPath, [main, 'status', '--json'], options);
  await service.stop();
  return {
    metrics: [
      ...matches(metrics, /^# TYPE (.*)/gm),
      ...matches(metrics.replaceAll(/(entry)=".*?"/g, '$1'), /^(\w.*) /gm),
    ],
    status: fieldsOf(JSON.parse(status.stdout), 'status'),
    log: service.log.flatMap((line) => fieldsOf(line, line.event)),
  };
}

await describeReleases((release) => {
  const { folder, entries } = release;
  const main = join(folder, BUILT, 'cli/main.js');
  before(() => build(release));

  test('its exports, by import and by require', async () => {
    const each = (module: (entry: string) => string) =>
      Object.fromEntries(Object.keys(entries).map((entry) => [entry, module(entry)]));
    const released = await exportsOf(
      folder,
      'import',
      each((entry) => `./${BUILT}/${entries[entry]}`),
    );
    for (const load of ['import', 'require'] as const)
      assertKept(released, await exportsOf(folder, load, each(String)), 'forkall/ev Loop');
  });

  test('its types, and the members of all that it exported', async () => {
    const files = Object.entries(entries).map(([entry, module]) => {
      const file = `${entry.replace('/', '-')}.ts`;
      writeFileSync(join(folder, file), typeTestOf(folder, entry, module));
      return file;
    });
    await assertCompiles(release, files);
  });

  test('its type tests', async () => {
    const { stdout } = await runOk('git', ['ls-tree', '-r', '--name-only', release.commit], { cwd: root });
    const files = matches(stdout, /^(test\/.*\.types\.ts)$/gm);
    assert.ok(files.includes('test/package/api.types.ts'));
    await assertCompiles(release, files);
  });

  test('its commands and flags', async () => {
    assertKept(await commandsAndFlags(main), await commandsAndFlags(command), 'serve --wait-ready');
  });

  test('its error codes', () => {
    const codesIn = (source: string) => matches(source, /\b(ERR_[A-Z_]*[A-Z])\b/g);
    const today = textOf(join(root, 'src'), /\.ts$/) + textOf(join(root, 'native'), /\.[ch]$/);
    assertKept(
      codesIn(readFileSync(join(folder, 'docs/errors.md'), 'utf8')),
      codesIn(today),
      'ERR_FORK_BUSY',
    );
  });

  // Most of them take a fault to provoke, so they are looked for in the source.
  test('its log events', () => {
    const eventsIn = (base: string) =>
      matches(
        textOf(join(base, 'src'), /^(serve|cli)\/.*\.ts$/),
        /(?:(?:\.info|\.warn|\.error|\])\(\s*|\{ event: )'([a-z-]+)',/g,
      );
    assertKept(eventsIn(folder), eventsIn(root), 'worker-stuck');
  });

  test('the metrics, status and log fields of a running service', async (t) => {
    const [released, today] = [await observe(t, main), await observe(t, command)];
    assertKept(released.metrics, today.metrics, 'forkall_reloads_total{outcome="success"}');
    assertKept(released.status, today.status, 'status.workers.requests');
    assertKept(released.log, today.log, 'ready.addresses');
  });
});
