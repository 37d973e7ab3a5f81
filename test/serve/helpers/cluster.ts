// node:cluster, as the control: the same program, with the usual primary.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { killGroup, tempFolder } from '../../helpers/run.ts';
import { program, serve, type ServiceOptions } from './service.ts';
import { eventually } from './wait.ts';

/** What a test can ask of either. */
export interface Host {
  port: number;
  stdout: string;
  stderr: string;
}

type Options = Pick<ServiceOptions, 'files' | 'workers' | 'wrapper' | 'nodeFlags' | 'env' | 'node'>;

/** Resolves when every worker listens. */
async function underCluster(t: TestContext, options: Options): Promise<Host> {
  const { files = {}, workers = 2, wrapper = [], nodeFlags = [], node = process.execPath } = options;
  const cwd = tempFolder(t);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  const [command, ...args] = [
    ...wrapper,
    node,
    ...nodeFlags,
    program('primary.cjs'),
    'app.cjs',
    String(workers),
  ];
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined, ...options.env };
  const child = spawn(command!, args, { cwd, env, detached: true });
  t.after(() => killGroup(child.pid!));
  const host = { port: 0, stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text: string) => (host.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (host.stderr += text));
  const [, port] = await eventually(
    () => /^all listen on (\d+)$/m.exec(host.stderr),
    () => `node:cluster's workers\n${host.stderr}`,
  );
  return Object.assign(host, { port: Number(port) });
}

export const hosts: { host: string; start(t: TestContext, options: Options): Promise<Host> }[] = [
  { host: 'node:cluster', start: underCluster },
  { host: 'forked', start: serve },
  {
    host: 'spawned',
    start: (t, options) => serve(t, { ...options, env: { ...options.env, FORKALL_DISABLE: '1' } }),
  },
];
