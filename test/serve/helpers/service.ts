import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { TestContext } from 'node:test';
import type { Status } from '../../../dist/serve/monitor/observe/status.js';
import { root } from '../../helpers/nodes.ts';
import { run, type Outcome } from '../../helpers/run.ts';
import { command, portOf, serveEnv, Supervisor, type LogLine } from '../../helpers/supervisor.ts';
import { get, type Answer } from './client.ts';

export { command, type LogLine };
export const program = (name: string): string => join(root, 'test/serve/programs', name);

/** The text of an entry that serves programs/app.cjs, which answers with `version`. */
export const release = (version: string, prologue = ''): string =>
  `${prologue}\nrequire(${JSON.stringify(program('app.cjs'))}).listen(${JSON.stringify(version)});`;

export const modes = [
  { mode: 'forked', env: {} },
  { mode: 'spawned', env: { FORKALL_DISABLE: '1' } },
];

export interface ServiceOptions {
  /** Written to the service's own folder, which is its working directory. By default, an app.cjs of version "one". */
  files?: Record<string, string | Uint8Array>;
  entry?: string;
  workers?: number;
  args?: readonly string[];
  env?: NodeJS.ProcessEnv;
  node?: string;
  nodeFlags?: readonly string[];
  /** A command that runs node, such as `unshare`. */
  wrapper?: readonly string[];
  /** In place of node and this checkout's command. */
  forkall?: readonly string[];
  /** The working directory, where it is not the service's own folder. */
  cwd?: string;
  /** For each wait. */
  timeoutMs?: number;
}

/** Writes the files into the folder, and returns it. */
export function writeFiles(folder: string, files: ServiceOptions['files'] = {}): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** `forkall serve` in a folder of its own, with JSON logs. It is killed when the test ends. */
export class Service extends Supervisor {
  readonly folder: string;
  port = 0;
  readonly #options: { cwd: string; env: NodeJS.ProcessEnv };

  constructor(t: Pick<TestContext, 'after'>, options: ServiceOptions = {}) {
    const { files = { 'app.cjs': release('one') }, entry = 'app.cjs', workers = 2, args = [] } = options;
    const { node = process.execPath, nodeFlags = [], wrapper = [], timeoutMs } = options;
    const folder = writeFiles(mkdtempSync(join(tmpdir(), 'forkall-')), { 'package.json': '{}', ...files });
    const { forkall = [node, ...nodeFlags, '--', command], cwd = folder } = options;
    const env = { ...serveEnv(workers), FORKALL_REFORK_AFTER: 'off', TMPDIR: folder, ...options.env };
    super([...wrapper, ...forkall, 'serve', entry, ...args], { cwd, env, timeoutMs });
    this.folder = folder;
    this.#options = { cwd, env };
    t.after(() => {
      this.kill();
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    });
  }

  write(name: string, content: string | Uint8Array): void {
    writeFiles(this.folder, { [name]: content });
  }

  async ready(): Promise<LogLine> {
    const line = await this.next('ready');
    this.port = portOf(line.addresses);
    return line;
  }

  get(path = '/'): Promise<Answer> {
    return get({ port: this.port, path });
  }

  /** One answer from each of so many workers. */
  async askEach(workers: number, path = '/'): Promise<Answer[]> {
    const answers = new Map<number, Answer>();
    await this.until(`${workers} workers to answer`, async () => {
      const answer = await this.get(path);
      return answers.set(answer.pid, answer).size === workers;
    });
    return [...answers.values()];
  }

  /** Runs another forkall command beside it. */
  cli(...args: string[]): Promise<Outcome> {
    return run(process.execPath, [command, ...args], this.#options);
  }

  async status(): Promise<Status> {
    const { stdout, stderr, code } = await this.cli('status', '--json');
    assert.equal(code, 0, stderr);
    return JSON.parse(stdout) as Status;
  }

  /** Asserts a clean stop. */
  async stop(): Promise<void> {
    this.signal('SIGTERM');
    assert.equal(await this.ended(), 0, this.stderr);
  }
}

export async function serve(t: TestContext, options?: ServiceOptions): Promise<Service> {
  const service = new Service(t, options);
  await service.ready();
  return service;
}
