// The one way in which tests and benchmarks start a service, wait for it, read its log and end it.
import assert from 'node:assert/strict';
import { spawn, spawnSync, type ChildProcessWithoutNullStreams, type StdioOptions } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { TestContext } from 'node:test';
import { root } from './nodes.ts';
import { killGroup } from './run.ts';
import { eventually, isRunning, type Polling } from './wait.ts';

export const command = join(root, 'dist/cli/main.js');
export const primary = join(root, 'test/helpers/primary.js');

/** For `forkall serve` in a test: a log that can be parsed, and no dependence on the machine's speed. */
export const serveEnv = (workers: number): NodeJS.ProcessEnv => ({
  FORKALL_LOG_FORMAT: 'json',
  FORKALL_MIN_UPTIME: '0',
  FORKALL_START_TIMEOUT: '2m',
  FORKALL_WORKERS: String(workers),
});

/** The first TCP port among a service's addresses. */
export const portOf = (addresses: readonly string[]): number =>
  Number(/:(\d+)$/m.exec(addresses.join('\n'))?.[1]);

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

export interface SupervisorOptions {
  cwd?: string;
  /** Added to this process's variables, unless `inheritEnv` is false. */
  env?: NodeJS.ProcessEnv;
  inheritEnv?: boolean;
  /** Pipes by default. Only what is piped is collected. */
  stdio?: StdioOptions;
  /** For each wait. */
  timeoutMs?: number;
}

/** They have sessions of their own, which a terminal's Ctrl-C does not reach. */
const started = new Set<Supervisor>();
process.on('exit', () => started.forEach((supervisor) => supervisor.kill()));
process.once('SIGINT', () => process.exit(130)).once('SIGTERM', () => process.exit(143));

/** A process that starts workers: the monitor of `forkall serve`, a node:cluster primary or pm2. */
export class Supervisor {
  readonly child: ChildProcessWithoutNullStreams;
  /** The JSON lines of stderr. */
  readonly log: LogLine[] = [];
  stdout = '';
  stderr = '';
  /** Whether it has exited, and so has every process that shared its output. */
  isClosed = false;
  readonly #seen = new Set<LogLine>();
  readonly #timeoutMs: number | undefined;

  constructor([program, ...args]: readonly string[], options: SupervisorOptions = {}) {
    const { cwd, stdio, inheritEnv = true } = options;
    const env = { ...(inheritEnv && process.env), NODE_TEST_CONTEXT: undefined, ...options.env };
    // Linux shares the CPUs among sessions, so each side of a benchmark gets one.
    const child = spawn(program!, args, { cwd, env, stdio, detached: true });
    this.child = child as ChildProcessWithoutNullStreams;
    this.#timeoutMs = options.timeoutMs;
    started.add(this);
    child.on('close', () => (this.isClosed = true));
    child.stdout?.setEncoding('utf8').on('data', (text: string) => (this.stdout += text));
    if (child.stderr === null) return;
    createInterface({ input: child.stderr }).on('line', (line) => {
      this.stderr += `${line}\n`;
      if (line.startsWith('{"time"') && line.includes('"event":')) this.log.push(JSON.parse(line) as LogLine);
    });
  }

  get hasExited(): boolean {
    return this.child.exitCode !== null || this.child.signalCode !== null;
  }

  get lastOutput(): string {
    return `${this.stdout.slice(-4000)}\n${this.stderr.slice(-8000)}`;
  }

  events(event: string): LogLine[] {
    return this.log.filter((line) => line.event === event);
  }

  /** The first such line of the log that no earlier call has returned. */
  async next(event: string, matches: (line: LogLine) => boolean = () => true): Promise<LogLine> {
    const find = () => this.events(event).find((line) => !this.#seen.has(line) && matches(line));
    await this.until(`"${event}" in the log`, () => find() ?? this.isClosed);
    const line = find();
    assert.ok(line, `The service ended without "${event}".\n${this.stderr}`);
    this.#seen.add(line);
    return line;
  }

  /** The first truthy result of `check`. */
  until<T>(what: string, check: () => T | Promise<T>, pause?: Polling['pause']): Promise<NonNullable<T>> {
    const ps = ['-s', String(this.child.pid), '-o', 'pid,ppid,stat,time,wchan:24,args'];
    const describe = () => `${what}\n${this.lastOutput}\n${spawnSync('ps', ps).stdout ?? ''}`;
    return eventually(check, describe, { timeoutMs: this.#timeoutMs, pause });
  }

  /** As `until`, and fails as soon as the supervisor exits. */
  whileRunning<T>(what: string, check: () => T | Promise<T>, pause?: Polling['pause']) {
    const exited = () => assert.fail(`The supervisor exited in the wait for ${what}.\n${this.lastOutput}`);
    return this.until(what, async () => (await check()) || (this.hasExited ? exited() : undefined), pause);
  }

  /** Waits until so many workers have begun to listen since the start. Returns the line of the latest. */
  workersReady(count: number, pause?: Polling['pause']): Promise<LogLine> {
    const ready = () => this.events('worker-ready').slice(count - 1);
    return this.whileRunning(`${count} workers to listen`, () => ready().at(-1), pause);
  }

  signal(name: NodeJS.Signals): void {
    this.child.kill(name);
  }

  /** Waits for `isClosed`, and returns the exit status. */
  async ended(): Promise<number | null> {
    await this.until('the service to end', () => this.isClosed);
    return this.child.exitCode;
  }

  /** Sends the signal, and waits for the supervisor alone to exit. */
  async terminate(name: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.signal(name);
    await this.until('the supervisor to exit', () => this.hasExited);
  }

  /** Kills what is left of its process group. */
  kill(): void {
    const isPidReused = this.hasExited && isRunning(this.child.pid!);
    if (started.delete(this) && !isPidReused) killGroup(this.child.pid!);
  }
}

/** A supervisor that is killed when the test ends. */
export function supervise(t: TestContext, words: readonly string[], options?: SupervisorOptions): Supervisor {
  const supervisor = new Supervisor(words, options);
  t.after(() => supervisor.kill());
  return supervisor;
}
