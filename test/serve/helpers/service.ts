import assert from 'node:assert/strict';
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { TestContext } from 'node:test';
import type { Status } from '../../../dist/serve/monitor/observe/status.js';
import { root } from '../../helpers/nodes.ts';
import { killGroup, run, type Outcome } from '../../helpers/run.ts';
import { get, type Answer } from './client.ts';
import { eventually } from './wait.ts';

export const command = join(root, 'dist/cli/main.js');
export const program = (name: string): string => join(root, 'test/serve/programs', name);

/** The text of an entry that serves programs/app.cjs, which answers with `version`. */
export const release = (version: string, prologue = ''): string =>
  `${prologue}\nrequire(${JSON.stringify(program('app.cjs'))}).listen(${JSON.stringify(version)});`;

export const modes = [
  { mode: 'forked', env: {} },
  { mode: 'spawned', env: { FORKALL_DISABLE: '1' } },
];

export interface LogLine {
  event: string;
  level: string;
  message: string;
  pid: number;
  mold: number;
  worker: number;
  generation: number;
  addresses: string[];
  [other: string]: unknown;
}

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
}

/** `forkall serve` in a folder of its own, with JSON logs. It is killed when the test ends. */
export class Service {
  readonly folder = mkdtempSync(join(tmpdir(), 'forkall-'));
  readonly child: ChildProcessWithoutNullStreams;
  readonly log: LogLine[] = [];
  stdout = '';
  stderr = '';
  port = 0;
  readonly #seen = new Set<LogLine>();
  readonly #cwd: string;
  readonly #env: NodeJS.ProcessEnv;
  #closed = false;

  constructor(t: Pick<TestContext, 'after'>, options: ServiceOptions = {}) {
    const { files = { 'app.cjs': release('one') }, entry = 'app.cjs', workers = 2, args = [] } = options;
    this.write('package.json', '{}');
    for (const [name, content] of Object.entries(files)) this.write(name, content);
    this.#env = {
      ...process.env,
      NODE_TEST_CONTEXT: undefined,
      TMPDIR: this.folder,
      FORKALL_LOG_FORMAT: 'json',
      FORKALL_MIN_UPTIME: '0',
      FORKALL_REFORK_AFTER: 'off',
      FORKALL_START_TIMEOUT: '2m',
      FORKALL_WORKERS: String(workers),
      ...options.env,
    };
    const { forkall = [options.node ?? process.execPath, ...(options.nodeFlags ?? []), '--', command] } =
      options;
    const words = [...(options.wrapper ?? []), ...forkall, 'serve', entry, ...args];
    this.#cwd = options.cwd ?? this.folder;
    this.child = spawn(words[0]!, words.slice(1), {
      cwd: this.#cwd,
      env: this.#env,
      detached: true,
    });
    this.child.on('close', () => (this.#closed = true));
    this.child.stdout.setEncoding('utf8').on('data', (text: string) => (this.stdout += text));
    createInterface({ input: this.child.stderr }).on('line', (line) => {
      this.stderr += `${line}\n`;
      if (line.startsWith('{"time"')) this.log.push(JSON.parse(line) as LogLine);
    });
    t.after(() => {
      if (!this.#closed) killGroup(this.child.pid!);
      rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    });
  }

  write(name: string, content: string | Uint8Array): void {
    mkdirSync(dirname(join(this.folder, name)), { recursive: true });
    writeFileSync(join(this.folder, name), content);
  }

  signal(name: NodeJS.Signals): void {
    this.child.kill(name);
  }

  events(event: string): LogLine[] {
    return this.log.filter((line) => line.event === event);
  }

  /** The first such line of the log that no earlier call has returned. */
  async next(event: string, matches: (line: LogLine) => boolean = () => true): Promise<LogLine> {
    const find = () => this.events(event).find((line) => !this.#seen.has(line) && matches(line));
    await this.until(`"${event}" in the log`, () => find() ?? this.#closed);
    const line = find();
    assert.ok(line, `The service ended without "${event}".\n${this.stderr}`);
    this.#seen.add(line);
    return line;
  }

  until<T>(what: string, check: () => T | Promise<T>): Promise<NonNullable<T>> {
    return eventually(check, () => `${what}\n${this.stdout.slice(-2000)}\n${this.stderr.slice(-6000)}`);
  }

  async ready(): Promise<LogLine> {
    const line = await this.next('ready');
    this.port = Number(
      line.addresses
        .find((address) => /:\d+$/.test(address))
        ?.split(':')
        .at(-1),
    );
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
    return run(process.execPath, [command, ...args], { cwd: this.#cwd, env: this.#env });
  }

  async status(): Promise<Status> {
    const { stdout, stderr, code } = await this.cli('status', '--json');
    assert.equal(code, 0, stderr);
    return JSON.parse(stdout) as Status;
  }

  async ended(): Promise<number | null> {
    await this.until('the service to end', () => this.#closed);
    return this.child.exitCode;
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
