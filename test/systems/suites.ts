// The programs of the other test folders that are run again on other systems.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../helpers/nodes.ts';

export interface Job {
  /** The program's folder and name, and then the scenario's. */
  title: string;
  /** For node. */
  args: string[];
  /** What the output has when the job has passed. */
  passed: RegExp;
}

const programAt = (name: string) => join(root, 'test', `${name.replace('/', '/programs/')}.js`);

function scenariosOf(names: string[], flags: string[] = []): Job[] {
  return names.flatMap((name) => {
    const args = [...flags, programAt(name)];
    const listing = execFileSync(process.execPath, args, { timeout: 60_000, encoding: 'utf8' });
    return (JSON.parse(listing) as string[]).map((scenario) => ({
      title: `${name}: ${scenario}`,
      args: [...args, scenario],
      passed: /^scenario passed$/m,
    }));
  });
}

const inFolder = (folder: string, names: string) => names.split(' ').map((name) => `${folder}/${name}`);

export const forkJobs = (): Job[] =>
  scenariosOf(inFolder('fork', 'threads waits locks kernel rings loop process child hooks'), [
    '--expose-gc',
    '--allow-natives-syntax',
  ]);

export const serveJobs = (): Job[] => scenariosOf(['systems/serve']);

/** What else has code of its own for the CPU or the size of a page. */
export const libraryJobs = (): Job[] => [
  ...scenariosOf(inFolder('rcu', 'cell grace forks'), ['--expose-gc']),
  ...scenariosOf(inFolder('isolate', 'snapshot isolation')),
  ...scenariosOf(['internals/closures', 'internals/runtime', 'randomness/behaviour', 'ev/forks']),
  ...inFolder('ev', 'io wakeups driven').map((name) => ({
    title: name,
    args: ['--test-reporter=spec', programAt(name)],
    passed: /^ℹ pass [1-9]/m,
  })),
];
