import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { release, serve, type Service, type ServiceOptions } from '../serve/helpers/service.ts';

export const forkall = JSON.stringify(join(root, 'dist/index.js'));

/** A private act, on a line of its own. */
export const ACT = 'globalThis.pid = process.pid;\n';

/** Leaves a line in the file "trace" each time that it runs. */
export const trace = (word: string): string =>
  `process.getBuiltinModule('fs').appendFileSync('trace', '${word}\\n');`;

export const traced = (service: Service): string[] =>
  readFileSync(join(service.folder, 'trace'), 'utf8').trimEnd().split('\n');

export const timesTraced = (service: Service, word: string): number =>
  traced(service).filter((line) => line === word).length;

/** The files of packages, each of which is one index.js. */
export const packages = (sources: Record<string, string>): Record<string, string> =>
  Object.fromEntries(
    Object.entries(sources).map(([name, source]) => [`node_modules/${name}/index.js`, source]),
  );

/** Serves a program that runs `source` and then listens, with 3 workers. */
export function serveSource(t: TestContext, source: string, options: ServiceOptions = {}): Promise<Service> {
  return serve(t, { workers: 3, ...options, files: { 'app.cjs': release('one', source), ...options.files } });
}

export const sharingOf = (service: Service) => service.events('sharing').at(-1)!;

/** A global of each worker, in the order of their numbers. */
export async function globalsOf(service: Service, name: string, workers = 3): Promise<unknown[]> {
  const answers = await service.askEach(workers, `/global?${name}`);
  return answers.sort((a, b) => Number(a.worker) - Number(b.worker)).map(({ value }) => value);
}

export const complaintsOf = (service: Service): string[] =>
  service.log.filter(({ level }) => level !== 'info').map(({ message }) => message);

export const say = (name: string) => `console.log('ran ${name}');`;

/** With 3 workers: twice if the mold preloaded it, and 3 times if each worker loaded it. */
export const runsOf = (service: Service, name: string): number =>
  service.stdout.split(`ran ${name}\n`).length - 1;

const ES_MODULE = '{"type":"module","main":"index.js"}';

/** As `packages`, for ES modules. */
export const modulePackages = (sources: Record<string, string>): Record<string, string> => ({
  ...packages(sources),
  ...Object.fromEntries(Object.keys(sources).map((name) => [`node_modules/${name}/package.json`, ES_MODULE])),
});

export const installed = (name: string): string =>
  JSON.stringify(join(root, 'test/differential/node_modules', name));

export async function assertSeen(service: Service, expected: unknown): Promise<void> {
  assert.deepEqual(await globalsOf(service, 'seen'), Array(3).fill(expected));
}

export async function assertRuns(service: Service, expected: Record<string, number>): Promise<void> {
  await service.stop();
  const runs = Object.keys(expected).map((name) => [name, runsOf(service, name)]);
  assert.deepEqual(Object.fromEntries(runs), expected);
}
