// Does to a service under load, in an order drawn from a seed, all that operators and machines do.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { ask } from '../../dist/cli/client.js';
import { FAIL_FORKS, withFailingForks } from '../serve/helpers/failing-forks.ts';
import { Service } from '../serve/helpers/service.ts';
import { isRunning } from '../helpers/wait.ts';
import { Load } from './load.ts';
import { ANSWERS_500, BOOTS_LATE, BROKEN, GOOD } from './releases.ts';
import { Witness } from './witness.ts';

export interface Plan {
  seed: number;
  /** It goes on until both have been reached. */
  steps: number;
  seconds?: number;
  node?: string;
  mode: 'overlap' | 'rolling' | 'restart';
  /** With a range of workers, bursts of load, and --ready-url. */
  isElastic: boolean;
  /** Milliseconds between a client's requests, and the most between two steps. */
  pause: number;
  stepPause: number;
  onProgress?(report: object): void;
}

const HEAP_PROBE = fileURLToPath(new URL('programs/heap.cjs', import.meta.url));

const ELASTIC = ['--shrink-after', '2s', '--ready-url', '/0', '--start-timeout', '15s'];

/** How many workers the load may add to the least. */
const RANGE = 3;

/** From when the monitor is warm: after half of the steps, and a quarter of the time. */
const ALLOWED_HEAP_GROWTH = 1.5 * 2 ** 20;

export async function runChaos(t: Pick<TestContext, 'after'>, plan: Plan) {
  const service = new Service(t, {
    node: plan.node,
    nodeFlags: ['--expose-gc', '--require', HEAP_PROBE],
    files: { 'app.cjs': GOOD[0]! },
    args: [
      '--metrics',
      '0',
      '--control',
      'control.sock',
      '--min-uptime',
      '200ms',
      '--reload-mode',
      plan.mode,
      ...(plan.isElastic ? ELASTIC : []),
    ],
    env: withFailingForks(),
    workers: 3,
  });
  const chaos = new Chaos(service, plan);
  await service.ready();
  try {
    return await chaos.run();
  } catch (error) {
    const steps = chaos.steps.slice(-25).join('\n');
    const log = service.log
      .slice(-90)
      .map(({ time, message, detail }) => `${time} ${message ?? ''} ${detail ?? ''}`)
      .join('\n');
    throw new Error(`Seed ${plan.seed} failed at ${new Date().toISOString()}, after:\n${steps}\n${log}`, {
      cause: error,
    });
  }
}

class Chaos {
  readonly steps: string[] = [];
  readonly #counts: Record<string, number> = {};
  readonly #service: Service;
  readonly #witness: Witness;
  readonly #plan: Plan;
  #state: number;
  /** With a range, its lower end. */
  #size = 3;
  #load!: Load;
  /** A reload or a refork goes on while the other steps are taken. */
  #change: Promise<void> = Promise.resolve();
  #fault: unknown;

  constructor(service: Service, plan: Plan) {
    this.#service = service;
    this.#witness = new Witness(service);
    this.#plan = plan;
    this.#state = plan.seed;
  }

  async run() {
    const { seconds = 0, steps, pause, stepPause } = this.#plan;
    const socketPath = join(this.#service.folder, 'app.sock');
    const before = await this.#comeToRest();
    assert.ok(this.#service.port > 0);
    const tcp = { host: '127.0.0.1', port: this.#service.port };
    const load = (this.#load = new Load([tcp, tcp, { socketPath }], pause));
    if (this.#plan.isElastic)
      await ask(this.#control, { command: 'scale', workers: 3, maxWorkers: 3 + RANGE });
    // In a restart no worker serves, and the clients wait.
    const probe = this.#plan.mode === 'restart' ? '/livez' : '/readyz';
    const watching = setInterval(
      () => this.#witness.check(probe).catch((error) => (this.#fault ??= error)),
      100,
    );
    let warm: typeof before | undefined;
    const report = () => ({
      ...this.#counts,
      answers: load.answers,
      changesByLoad: this.#service.events('scale').filter((line) => 'loopUse' in line).length,
      failedWithKilledWorker: this.#witness.excused,
    });
    try {
      for (const end = Date.now() + seconds * 1000; this.steps.length < steps || Date.now() < end;) {
        await this.#step();
        await sleep(this.#draw(stepPause));
        if (this.#fault) throw this.#fault;
        this.#witness.judge(load.failures);
        const isWarm = this.steps.length > steps / 2 && Date.now() > end - seconds * 750;
        if (isWarm) warm ??= await this.#measure();
        if (this.steps.length % 50 === 0)
          this.#plan.onProgress?.({ ...report(), ...(await this.#measure()) });
      }
      await this.#change;
    } finally {
      clearInterval(watching);
      await load.stop();
    }
    const after = await this.#comeToRest();
    if (this.#fault) throw this.#fault;
    this.#witness.judge(load.failures, true);
    assert.deepEqual(this.#service.events('monitor-fault'), []);
    assert.equal(statSync(socketPath).mode & 0o777, 0o660);
    assert.equal(after.descriptors, before.descriptors, "the monitor's descriptors");
    assert.ok(
      after.heap - warm!.heap < ALLOWED_HEAP_GROWTH,
      `The monitor's heap: ${warm!.heap}, then ${after.heap}.`,
    );
    await this.#stop();
    return { ...report(), before, warm, after };
  }

  async #step(): Promise<void> {
    const service = this.#service;
    const { isElastic } = this.#plan;
    const steps: Record<string, () => unknown> = {
      reload: () => this.#begin('reload', isElastic ? [...GOOD, BOOTS_LATE] : GOOD),
      brokenReload: () => this.#begin('reload', isElastic ? [...BROKEN, ANSWERS_500] : BROKEN, true),
      refork: () => this.#begin('refork'),
      scale: () => this.#scale(2 + this.#draw(3)),
      failForks: () => service.write(FAIL_FORKS, ''),
      killWorker: () => this.#killWorker(),
      termWorker: async () =>
        signal(this.#pick((await this.#status()).workers.filter(isServing))?.pid, 'SIGTERM'),
      killSpare: async () => this.#killIdle('spare'),
      killMold: async () => this.#killIdle('mold'),
      ...(isElastic && { burst: () => this.#load.burst(4 + this.#draw(12), 500 + this.#draw(3000)) }),
    };
    if (this.#draw(3) === 0) rmSync(join(service.folder, FAIL_FORKS), { force: true });
    const name = this.#pick([
      ...Object.keys(steps),
      'reload',
      'refork',
      'killWorker',
      isElastic ? 'burst' : 'scale',
    ])!;
    this.#counts[name] = (this.#counts[name] ?? 0) + 1;
    await steps[name]!();
    this.steps.push(`${new Date().toISOString()} ${name}`);
  }

  async #begin(command: 'reload' | 'refork', releases?: string[], isBroken = false): Promise<void> {
    const source = releases && this.#pick(releases);
    await this.#change;
    if (source !== undefined) this.#deploy(source);
    this.#change = ask(this.#control, { command }, 180_000).then(
      () => void (isBroken && (this.#fault ??= new Error(`A broken release was taken: ${source}`))),
      (error: Error & { code: string }) => {
        if (error.code === 'ERR_SERVE_CONTROL') this.#fault ??= error;
        if (isBroken) this.#deploy(GOOD[0]!);
      },
    );
  }

  #deploy(source: string): void {
    this.#service.write('next.cjs', source);
    renameSync(join(this.#service.folder, 'next.cjs'), join(this.#service.folder, 'app.cjs'));
  }

  async #scale(size: number): Promise<void> {
    while (this.#size !== size) {
      this.#service.signal(size > this.#size ? 'SIGTTIN' : 'SIGTTOU');
      this.#size += Math.sign(size - this.#size);
      await this.#service.until('the new size', async () => (await this.#status()).minWorkers === this.#size);
    }
  }

  /** Any worker, in any state, as long as one in another slot serves. */
  async #killWorker(): Promise<void> {
    const { workers, wantedWorkers } = await this.#status();
    const victim = this.#pick(workers);
    const others = workers.filter(
      (worker) => isServing(worker) && worker.id !== victim?.id && worker.id <= wantedWorkers,
    );
    if (victim?.pid == null || others.length === 0) return;
    this.#witness.noteKill(victim.pid);
    signal(victim.pid, 'SIGKILL');
    await this.#service.until('the monitor to notice', async () =>
      (await this.#status()).workers.every(({ pid }) => pid !== victim.pid),
    );
  }

  async #killIdle(role: 'spare' | 'mold'): Promise<void> {
    signal((await this.#status())[role]?.pid, 'SIGKILL');
  }

  /** Brings the service to the same state as at its start, with no process that it does not know. */
  async #comeToRest() {
    const service = this.#service;
    rmSync(join(service.folder, FAIL_FORKS), { force: true });
    this.#deploy(GOOD[0]!);
    await ask(this.#control, { command: 'scale', workers: (this.#size = 3) });
    await ask(this.#control, { command: 'reload' });
    await service.until('only a mold, a spare and three workers to be left', async () => {
      const { workers, mold, spare } = await this.#status();
      const known = [mold, spare, ...workers].map((member) => member?.pid);
      const running = this.#processes().filter((pid) => pid !== service.child.pid);
      return (
        workers.length === 3 && workers.every(isServing) && String(known.sort()) === String(running.sort())
      );
    });
    return this.#measure();
  }

  async #measure() {
    this.#service.signal('SIGWINCH');
    const heap = (await this.#service.next('heap')).bytes as number;
    const folder = `/proc/${this.#service.child.pid}`;
    const anonymous =
      Number(/^Anonymous: +(\d+)/m.exec(readFileSync(`${folder}/smaps_rollup`, 'latin1'))![1]) * 1024;
    // The fewest of several looks: a probe's connection may be open in one.
    let descriptors = Infinity;
    for (let look = 0; look < 10; look++, await sleep(30))
      descriptors = Math.min(descriptors, readdirSync(`${folder}/fd`).length);
    return { heap, anonymous, descriptors };
  }

  async #stop(): Promise<void> {
    const { folder } = this.#service;
    await this.#service.stop();
    await this.#service.until('every process to end', () => this.#processes().length === 0);
    const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
    assert.deepEqual(
      entries.filter((entry) => entry.isSocket()),
      [],
    );
  }

  /** All that run in the service's folder, whoever their parent is. */
  #processes(): number[] {
    const here = statSync(this.#service.folder);
    const runsHere = (pid: number): boolean => {
      try {
        const { ino, dev } = statSync(`/proc/${pid}/cwd`);
        return ino === here.ino && dev === here.dev && isRunning(pid);
      } catch {
        return false;
      }
    };
    return readdirSync('/proc')
      .map(Number)
      .filter((pid) => pid > 0 && runsHere(pid));
  }

  get #control(): string {
    return join(this.#service.folder, 'control.sock');
  }

  #status() {
    return ask(this.#control, { command: 'status' }, 60_000);
  }

  #pick<T>(items: T[]): T | undefined {
    return items[this.#draw(items.length)];
  }

  #draw(limit: number): number {
    this.#state = (Math.imul(this.#state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * limit);
  }
}

const isServing = ({ state }: { state: string }): boolean => state === 'serving';

function signal(pid: number | null | undefined, name: NodeJS.Signals): void {
  try {
    if (pid) process.kill(pid, name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
