// For scenarios that run as a cluster's primary, with forkall/cluster or, as the control, without.
import assert from 'node:assert/strict';
import cluster from 'node:cluster';
import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { isFork } from './processes.js';

export const isControl = !process.execArgv.includes('forkall/cluster');

export const folder = realpathSync(mkdtempSync(join(tmpdir(), 'forkall-')));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

/** What forkall/cluster has said of each worker, by id. */
export const starts = new Map();
subscribe('forkall.cluster', (start) => starts.set(start.id, start));

export function write(name, text) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

/** The source of a CommonJS program that runs `main`, which sees `require`, `cluster`, `fs` and `net`. */
export const sourceOf = (main) =>
  `const cluster = require('node:cluster'), fs = require('node:fs'), net = require('node:net');\n(${main})();\n`;

/** From now on workers run `main`. */
export function setUp(main, settings) {
  cluster.setupPrimary({ exec: write('worker.cjs', sourceOf(main)), args: [], ...settings });
}

export const next = async (emitter, event) => (await once(emitter, event))[0];

/** Resolves with the worker and its first message. */
export async function start(env) {
  const worker = cluster.fork(env);
  const ended = once(worker, 'exit').then((how) => assert.fail(`Worker ${worker.id} ended: ${how}`));
  return Object.assign(worker, { said: await Promise.race([next(worker, 'message'), ended]) });
}

export const startMany = (count, envOf = () => ({})) =>
  Promise.all(Array.from({ length: count }, (_, index) => start(envOf(index))));

export const stopAll = () =>
  Promise.all(Object.values(cluster.workers).map((worker) => once(worker.disconnect(), 'exit')));

/** `pattern` has an "f" for each running worker that must be a fork, and an "s" for each that must be spawned. */
export function assertKinds(workers, pattern) {
  const kinds = workers.map((worker) => (isFork(worker.process.pid) ? 'f' : 's')).join('');
  const said = workers.map((worker) => starts.get(worker.id)?.message).join('\n');
  assert.equal(kinds, isControl ? 's'.repeat(workers.length) : pattern, `${kinds}, not ${pattern}:\n${said}`);
}

/** For workers that may have ended. */
export function assertReported(workers, pattern) {
  if (isControl) return;
  const reports = workers.map((worker) => starts.get(worker.id));
  const kinds = reports.map((report) => (report.forked ? 'f' : 's')).join('');
  assert.equal(
    kinds,
    pattern,
    `${kinds}, not ${pattern}:\n${reports.map((report) => report.message).join('\n')}`,
  );
}

/** Looks until `condition` holds. The deadline of the whole program bounds it. */
export async function until(condition) {
  while (!(await condition())) await new Promise((resolve) => setTimeout(resolve, 5));
}
