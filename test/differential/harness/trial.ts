// One run of one program: start it, question every worker, and do so again after each step.
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { isRunning } from '../../helpers/wait.ts';
import { checks, type Answer, type CheckName, type Evidence, type Fault, type Worker } from './checks.ts';
import { ask } from './client.ts';
import { Clock } from './clock.ts';
import { startCollector, type Collector } from './collector.ts';
import { putFiles, type DataFile, type Version } from './files.ts';
import type { Launch, Running, Sharing, Way } from './ways/way.ts';

/** "day" changes the subjects' files, moves the clock on by a day, and then kills a worker. A trial takes it once. */
export type Step = 'day' | 'kill' | 'refork' | 'reload';
/** Those that tell something of any program. */
export const allSteps: readonly Step[] = ['kill', 'refork', 'reload'];

/** A part of a program that answers `/check?case=<name>&token=<token>` with claims. */
export interface Subject {
  name: string;
  checks: readonly CheckName[];
  /** Milliseconds to wait before the first step, so that the worker which it brings is late. Also in $LATE_BY. */
  lateBy?: number;
  /** The steps that it is not made for. If another subject takes one, this one is not examined from then on. */
  notThrough?: readonly Step[];
  files?: readonly DataFile[];
}

export interface Program {
  subjects: readonly Subject[];
  /** Puts the program's files in the folder, unless they are somewhere already. */
  install(folder: string): Promise<Installed>;
}

type Installed = Pick<Launch, 'entry' | 'cwd' | 'nodeArgs' | 'wrapper'> & { env?: NodeJS.ProcessEnv };

export interface TrialOptions {
  way: Way;
  node: string;
  steps?: readonly Step[];
  workers?: number;
  /** Where the servers are. */
  env?: NodeJS.ProcessEnv;
  /** In milliseconds, for an answer. */
  patience?: number;
  /** For what may still arrive or change. Only a wrong outcome takes that long. */
  grace?: number;
}

/** For each subject, the verdict of each of its checks, or the error that it answered with. */
export type Outcome = Record<string, Partial<Record<CheckName | 'error', string>>>;

export interface Result {
  outcome: Outcome;
  sharing: Sharing[];
  /** An example of each fault, and what the processes wrote. */
  story: string;
}

const ANSWERS_FROM_EACH = 2;

export function rightOutcome({ subjects }: Program): Outcome {
  const verdicts = (names: readonly CheckName[]) => names.map((name) => [name, checks[name].right]);
  return Object.fromEntries(subjects.map(({ name, checks }) => [name, Object.fromEntries(verdicts(checks))]));
}

export async function runTrial(program: Program, options: TrialOptions): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
  for (const name of ['out', 'scratch', 'settings', 'tmp']) mkdirSync(join(folder, name));
  // A job for the programs that take theirs from a folder.
  writeFileSync(join(folder, 'tmp/waiting'), '');
  const collector = await startCollector(join(folder, 'out'));
  try {
    return await new Trial(program, options, folder, collector).run();
  } finally {
    collector.close();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

class Trial {
  readonly #program: Program;
  readonly #options: Required<TrialOptions>;
  readonly #folder: string;
  readonly #collector: Collector;
  readonly #clock: Clock;
  /** Keeps this run's tables, keys and queues apart from those of others. */
  readonly #id = `r${randomBytes(5).toString('hex')}`;
  readonly #outcome: Outcome;
  readonly #answers = new Map<Subject, { all: Answer[]; recent: Answer[] }>();
  /** One for each subject that has gone wrong, which is then left alone. */
  readonly #examples = new Map<Subject, string>();
  #subjects: readonly Subject[];
  #workers: Worker[] = [];
  #cwd = '';
  #version: Version = 'first';
  #port = 0;
  #tokens = 0;
  #stage = '';
  #settings = '';

  constructor(program: Program, options: TrialOptions, folder: string, collector: Collector) {
    this.#program = program;
    this.#subjects = program.subjects;
    this.#options = { steps: allSteps, workers: 2, env: {}, patience: 60_000, grace: 60_000, ...options };
    this.#folder = folder;
    this.#collector = collector;
    this.#clock = new Clock(folder);
    this.#outcome = rightOutcome(program);
    for (const subject of program.subjects) this.#answers.set(subject, { all: [], recent: [] });
  }

  async run(): Promise<Result> {
    const { way, node, workers, steps } = this.#options;
    const { env, ...installed } = await this.#program.install(this.#folder);
    this.#cwd = installed.cwd;
    this.#putFiles('first');
    const scratch = join(this.#folder, 'scratch');
    const startedAt = this.#begin('start');
    const running = way.start({ ...installed, node, workers, scratch, env: { ...this.#env(), ...env } });
    const story = () => [...this.#examples.values(), running.supervisor.lastOutput].join('\n');
    try {
      await this.#question(running, startedAt, []);
      await sleep(this.#lateBy);
      // Steps that leave a subject out come last, so that it misses no other.
      const leavesOut = (step: Step) => Number(this.#subjects.some((subject) => !takes(subject, step)));
      for (const step of steps.toSorted((a, b) => leavesOut(a) - leavesOut(b)))
        await this.#take(step, running);
      // What was sent twice may arrive only now.
      this.#stage = 'stop';
      await running.supervisor.terminate();
      for (const subject of this.#sound()) this.#record(subject, this.#faults(subject));
      return { outcome: this.#outcome, sharing: running.sharing(), story: story() };
    } catch (cause) {
      throw new Error(`The ${this.#stage} failed: ${(cause as Error).message}\n${story()}`, { cause });
    } finally {
      running.supervisor.kill();
      await running.supervisor.terminate('SIGKILL');
      if (steps.includes('day')) this.#clock.cleanUpAfter(running.supervisor.child.pid!);
    }
  }

  get #lateBy(): number {
    return Math.max(...this.#program.subjects.map(({ lateBy = 0 }) => lateBy));
  }

  /** Nothing else is inherited, so that no tracer or client finds a real service or proxy. */
  #env(): NodeJS.ProcessEnv {
    return {
      PATH: process.env.PATH,
      HOME: this.#folder,
      TMPDIR: join(this.#folder, 'tmp'),
      PORT: '0',
      RUN: this.#id,
      LATE_BY: String(this.#lateBy),
      SETTINGS: join(this.#folder, 'settings/file'),
      ...this.#collector.env,
      ...(this.#options.steps.includes('day') && this.#clock.env),
      ...this.#options.env,
    };
  }

  #begin(stage: string): number {
    this.#settings = this.#stage = stage;
    writeFileSync(join(this.#folder, 'settings/file'), stage);
    return this.#clock.now();
  }

  #putFiles(version: Version): void {
    this.#version = version;
    for (const { files = [] } of this.#program.subjects) putFiles(files, this.#cwd, version);
  }

  #sound(): Subject[] {
    return this.#subjects.filter((subject) => !this.#examples.has(subject));
  }

  async #take(step: Step, running: Running): Promise<void> {
    const subjects = this.#sound().filter((subject) => takes(subject, step));
    if (subjects.length === 0) return;
    this.#subjects = subjects;
    if (step === 'day') {
      this.#putFiles('later');
      await this.#clock.addDay();
    }
    const wantedAt = this.#begin(step);
    const kills = step === 'day' || step === 'kill';
    // The first worker is the one that did the set-up, and the one that programs give their single jobs.
    const gone = this.#workers.slice(0, kills ? 1 : undefined).map(({ pid }) => pid);
    if (kills) process.kill(gone[0]!, 'SIGKILL');
    else await running[step]();
    await this.#question(running, wantedAt, gone);
  }

  async #question(running: Running, wantedAt: number, gone: number[]): Promise<void> {
    const { port, workers } = await running.serving(gone);
    // One that is still draining could take a job and end before it is done.
    await running.supervisor.whileRunning('the old workers to end', () => !gone.some(isRunning));
    const known = this.#workers;
    const version = this.#version;
    this.#port = port;
    this.#workers = workers.map(
      (pid, instance) => known.find((worker) => worker.pid === pid) ?? { pid, instance, wantedAt, version },
    );
    await Promise.all(this.#sound().map((subject) => this.#examine(subject)));
  }

  async #examine(subject: Subject): Promise<void> {
    const { recent } = Object.assign(this.#answers.get(subject)!, { recent: [] as Answer[] });
    const hasAnswered = (worker: Worker) =>
      recent.filter((answer) => answer.worker === worker).length >= ANSWERS_FROM_EACH;
    try {
      let end = Date.now() + this.#options.patience;
      do await this.#askSeveral(subject);
      while (!this.#workers.every(hasAnswered) && Date.now() < end);
      if (!this.#workers.every(hasAnswered)) throw new Error('A worker got no requests.');

      for (end = Date.now() + this.#options.grace; ; await sleep(50)) {
        const faults = this.#faults(subject);
        const mayPass = faults.every(([name, [verdict]]) => checks[name].pending?.verdict === verdict);
        if (faults.length === 0 || !mayPass || Date.now() > end) return this.#record(subject, faults);
        if (faults.some(([name]) => checks[name].pending!.askAgain)) await this.#askSeveral(subject);
      }
    } catch (error) {
      const { message } = error as Error;
      this.#outcome[subject.name] = { error: message.split('\n')[0]! };
      this.#examples.set(subject, `${subject.name}, after the ${this.#stage}: ${message}`);
    }
  }

  async #askSeveral(subject: Subject): Promise<void> {
    const { all, recent } = this.#answers.get(subject)!;
    const question = { port: this.#port, name: subject.name, workers: this.#workers };
    const asked = Array.from({ length: ANSWERS_FROM_EACH * this.#workers.length }, () =>
      ask({ ...question, token: `${this.#id}t${++this.#tokens}e`, deadline: this.#options.patience }),
    );
    for (const answer of await Promise.all(asked)) {
      const missing = subject.checks.find((name) => isEmpty(answer.claims[name]));
      if (missing) throw new Error(`The answer has no "${missing}": ${inspect(answer.claims)}`);
      all.push(answer);
      recent.push(answer);
    }
  }

  #faults(subject: Subject): [CheckName, Fault][] {
    const { delivered } = this.#collector;
    const evidence: Evidence = { ...this.#answers.get(subject)!, settings: this.#settings, delivered };
    return subject.checks.flatMap((name) => {
      const fault = checks[name].fault(evidence);
      return fault ? [[name, fault] as [CheckName, Fault]] : [];
    });
  }

  #record(subject: Subject, faults: [CheckName, Fault][]): void {
    for (const [name, [verdict, example]] of faults) {
      this.#outcome[subject.name]![name] = verdict;
      const shown = inspect(example, { breakLength: Infinity });
      this.#examples.set(
        subject,
        `${subject.name}, after the ${this.#stage}: ${name} is ${verdict}: ${shown}`,
      );
    }
  }
}

const takes = ({ notThrough = [] }: Subject, step: Step): boolean => !notThrough.includes(step);

const isEmpty = (claim: unknown): boolean => claim == null || (Array.isArray(claim) && claim.length === 0);
