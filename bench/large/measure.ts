// One run of one application under all three sides. Each is saved, so that a long series can be made in pieces.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { root } from '../../test/helpers/nodes.ts';
import { underLoad, type BySide } from '../apps/measure.ts';
import type { Side } from '../apps/server.ts';
import { progress, resultsFolder, round } from '../lib/report.ts';
import { withApp } from './backing.ts';
import { withDeclarations } from './declarations.ts';
import { countRefusals } from './namespace.ts';

export const OURS = 'forkall';
export const PLAIN = 'node:cluster';
export const TUNED = 'node:cluster with our flags';
export const SIDES: Side[] = [OURS, PLAIN, TUNED];

/** The most CPU time that a side may have had, over the least. */
const MAX_SKEW = 1.2;

export interface Run {
  name: string;
  node: string;
  workers: number;
  seconds: number;
  /** With the declarations that the doctor prints. */
  isDeclared?: boolean;
}

export interface Result extends Run {
  title: string;
  commit: string;
  declarations: number;
  sides: BySide;
}

export async function measure(run: Run): Promise<Result> {
  const { name, node, workers, seconds, isDeclared } = run;
  const file = new URL(
    `large/${name}-node${node}-${workers}workers-${seconds}s${isDeclared ? '-declared' : ''}.json`,
    resultsFolder,
  );
  if (process.env.BENCH_REUSES && existsSync(file)) {
    const saved = JSON.parse(readFileSync(file, 'utf8')) as Result;
    progress(`${saved.title}, Node ${node}, workers: ${workers}, as measured at ${saved.commit}`);
    return saved;
  }
  const refusals = countRefusals();
  const result = await measureAnew(run);
  if (countRefusals() > refusals) throw new Error(`${result.title} has tried to leave the namespace.`);
  const shares = SIDES.map((side) => result.sides[side]!.cpuShare!);
  progress(SIDES.map((side) => `${side}: ${round(result.sides[side]!.memory!)} MB`).join('; '));
  if (Math.max(...shares) > MAX_SKEW * Math.min(...shares))
    throw new Error(`The sides had unequal shares of the CPU: ${shares.map(round).join(', ')}.`);
  mkdirSync(new URL('.', file), { recursive: true });
  writeFileSync(file, JSON.stringify(result, null, 2));
  return result;
}

function measureAnew(run: Run): Promise<Result> {
  const { name, node, workers, seconds, isDeclared } = run;
  const commit = execFileSync('git', ['describe', '--always', '--dirty'], {
    cwd: root,
    encoding: 'utf8',
  }).trim();
  const withShort = node === '24' && workers === 8 && !isDeclared;
  return withApp(name, (app) => {
    async function load(declarations: number): Promise<Result> {
      const sides = await underLoad(SIDES, { app, node, workers }, seconds, withShort);
      return { ...run, title: app.title, commit, declarations, sides };
    }
    return isDeclared ? withDeclarations(app, node, load) : load(0);
  });
}
