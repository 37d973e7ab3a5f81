// node:cluster, as the control: the same program, with the usual primary.
import type { TestContext } from 'node:test';
import { tempFolder } from '../../helpers/run.ts';
import { primary, supervise } from '../../helpers/supervisor.ts';
import { serve, writeFiles, type ServiceOptions } from './service.ts';

/** What a test can ask of either. */
export interface Host {
  port: number;
  stdout: string;
  stderr: string;
}

type Options = Pick<ServiceOptions, 'files' | 'workers' | 'wrapper' | 'nodeFlags' | 'env' | 'node'>;

/** Resolves when every worker listens. */
async function underCluster(t: TestContext, options: Options): Promise<Host> {
  const { files, env, workers = 2, wrapper = [], nodeFlags = [], node = process.execPath } = options;
  const words = [...wrapper, node, ...nodeFlags, primary, 'app.cjs', String(workers), ...nodeFlags];
  const host = supervise(t, words, { cwd: writeFiles(tempFolder(t), files), env });
  const { port } = await host.workersReady(workers);
  return Object.assign(host, { port: port as number });
}

export const hosts: { host: string; start(t: TestContext, options: Options): Promise<Host> }[] = [
  { host: 'node:cluster', start: underCluster },
  { host: 'forked', start: serve },
  {
    host: 'spawned',
    start: (t, options) => serve(t, { ...options, env: { ...options.env, FORKALL_DISABLE: '1' } }),
  },
];
