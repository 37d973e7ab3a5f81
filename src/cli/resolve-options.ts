// Merges the options. In order of precedence: flags, environment variables, env files, an ecosystem file.
import { basename } from 'node:path';
import type { Command } from 'commander';
import { codedError, orElse } from '../errors.js';
import { canFork } from '../native/load.js';
import { locate, logicalDirectory } from './directory.js';
import { readEnvironment } from './env-files.js';
import type { Notice, ServeOptions, WorkerRange } from '../serve/options.js';
import type { App } from './ecosystem/app.js';
import { isEcosystemFile } from './ecosystem/names.js';
import { resolveProgram } from './entry/resolve.js';
import { applyVariables, applyWebConcurrency, isGiven } from './variables.js';

type Flags = Omit<ServeOptions, 'name' | 'sticky'> & {
  name?: string;
  instances?: WorkerRange;
  listen: boolean;
  sticky: boolean;
  stickyBy?: ServeOptions['sticky'];
  app?: string;
  env?: string;
  import?: string[];
  require?: string[];
  nodeArg?: string[];
  envFile?: string[];
};

/** Throws for every mistake that can be found before a process starts. */
export async function resolveOptions(
  command: Command,
  entry: string,
  args: string[],
): Promise<{ options: ServeOptions; notices: Notice[] }> {
  const startedIn = logicalDirectory();
  applyVariables(command, process.env);
  const envFiles = (command.opts<Flags>().envFile ?? []).map((path) => locate(startedIn, path));
  const environment = readEnvironment(envFiles);
  applyVariables(command, environment);
  const app = await readApp(command, locate(startedIn, entry), startedIn);

  const findProgram = (env: NodeJS.ProcessEnv) =>
    app === undefined ? resolveProgram(startedIn, entry, args, env) : app.program(args, env);
  const program = findProgram(environment);
  // Without "instances" pm2 runs one process, and only an app in cluster mode is known to bear more.
  if (!app?.isForkMode) applyWebConcurrency(command, { ...environment, ...program.variables });
  if (app !== undefined && !isGiven(command, 'workers'))
    command.setOptionValueWithSource('workers', { min: 1, max: 1 }, 'config');

  const flags = command.opts<Flags>();
  const workers = (command.getOptionValueSource('workers') !== 'cli' && flags.instances) || flags.workers;
  const options: ServeOptions = {
    ...flags,
    directory: program.directory,
    startedIn,
    ecosystem: app?.file,
    entry: program.entry,
    args: program.args,
    name: flags.name ?? basename(program.entry).replace(/\.[cm]?[jt]sx?$/, ''),
    workers,
    fallsBackOnRestart: app?.isForkMode && workers.max === 1,
    fork: flags.fork && canFork && environment.FORKALL_DISABLE !== '1',
    listens: flags.listen,
    sticky: flags.stickyBy ?? (flags.sticky ? 'session' : undefined),
    envFiles,
    readEnvironment() {
      const env = readEnvironment(envFiles);
      // Some come from package.json, such as the version, and are new with each release.
      const now = orElse(() => findProgram(env), program);
      return { ...env, ...(now.entry === program.entry ? now : program).variables };
    },
    nodeFlags: [
      ...process.execArgv,
      ...program.nodeFlags,
      ...(flags.nodeArg ?? []).map(checkNodeFlag),
      ...(flags.require ?? []).flatMap((module) => ['--require', module]),
      ...(flags.import ?? []).flatMap((module) => ['--import', module]),
    ],
  };
  return { options, notices: [...(app?.notices ?? []), ...checkReforkList(options.reforkAfter)] };
}

/** The chosen app, if the entry is an ecosystem file. Its settings fill the options that are not set yet. */
async function readApp(command: Command, path: string, startedIn: string): Promise<App | undefined> {
  const hasAppOrEnv = ['app', 'env'].some((key) => command.getOptionValueSource(key) === 'cli');
  if (!isEcosystemFile(path, hasAppOrEnv)) {
    if (!hasAppOrEnv) return undefined;
    throw codedError(
      'ERR_SERVE_OPTION',
      `--app and --env choose from an ecosystem file, and ${path} is not one. A program's own flags go after "--".`,
    );
  }
  const { app: name, env } = command.opts<Flags>();
  const app = (await import('./ecosystem/app.js')).readApp(path, startedIn, name, env);
  applyVariables(command, app.variables);
  for (const [key, value] of Object.entries(app.settings)) {
    if (!isGiven(command, key)) command.setOptionValueWithSource(key, value, 'config');
  }
  return app;
}

function checkNodeFlag(flag: string): string {
  if (/^--?\w/.test(flag)) return flag;
  throw codedError(
    'ERR_SERVE_OPTION',
    `--node-arg ${flag} is not a flag. Join a flag and its value with "=".`,
  );
}

/** "1,500" is more likely one number than two. */
function checkReforkList(counts: readonly number[]): Notice[] {
  const shown = counts.join().replaceAll('Infinity', 'off');
  const decreases = counts.some((count, index) => count < (counts[index - 1] ?? 0));
  const looksGrouped = /^\d{1,3}(?:,\d{3})+$/.test(shown) && counts[0]! < 100;
  if (!decreases && !looksGrouped) return [];
  const steps = shown.split(',').join(', then ');
  const advice = looksGrouped
    ? `For one number, write ${counts.join('')}.`
    : 'It falls, so reforks will come more often with time.';
  return [
    { event: 'option', message: `--refork-after ${shown} is a list of request counts: ${steps}. ${advice}` },
  ];
}
